import type { Journey, Observation } from '../../lib/flow-tree/flow-tree.ts';
import type { Tag } from '../../lib/packet/tag.ts';
import type { Agent } from '../agent/agent.ts';
import type { Origin } from '../agent/hosts/host-ports.ts';
import type { Manner } from '../agent/probes/departures.ts';
import type { JourneyRecord } from '../agent/probes/journey-recorder.ts';
import type { Remote } from '../sandbox/calls.ts';
import { LabError } from '../sandbox/lab-error.ts';
import type { LabPort } from '../sandbox/layout.ts';
import type { Tables } from './tables.ts';

/** A probe or a replay to send. Each try has a tag of its own. */
export interface Transmission {
  /** The node that it leaves from. */
  source: string;
  origin: Origin;
  isReplay: boolean;
  makeFrame(tag: Tag): Uint8Array;
}

export interface SentProbe {
  /** The frame as it was sent. */
  frame: Uint8Array;
  journey: Journey;
  /** How many earlier tries a lossy link lost. */
  lostTries: number;
  /** The controller may still answer it. */
  isWaiting?: boolean;
}

type Whole = Omit<SentProbe, 'lostTries'> & Pick<JourneyRecord, 'hasTotalLoss'>;

/** How many frames are sent together. A port's receive queue holds more than this, even without root. */
export const WINDOW = 256;
const MAX_TRIES_ALONE = 3;
const MAX_LOSSY_TRIES = 100;

/** Sends frames through the agent, and makes sure that no observation of them is missing. */
export class Transmitter {
  readonly #agent: Remote<Agent>;
  readonly #ports: LabPort[];
  readonly #nonce: number;
  readonly #tables: Pick<Tables, 'cutsCopies'>;
  readonly #hasHostLinks: boolean;
  #lastId = 0;

  constructor(agent: Remote<Agent>, ports: LabPort[], nonce: number, tables: Pick<Tables, 'cutsCopies'>) {
    this.#tables = tables;
    this.#agent = agent;
    this.#ports = ports;
    this.#hasHostLinks = ports.some(({ isOfHost, facesHost }) => isOfHost && facesHost);
    this.#nonce = nonce;
  }

  /** If `mayRepeat`, a frame that a lossy link loses is sent again, so that its tree does not depend on chance. */
  async send(transmissions: Transmission[], mayRepeat: boolean, lostTries = 0): Promise<SentProbe[]> {
    const observed = await this.#sendUntilWhole(transmissions, mayRepeat);
    const isUnlucky = ({ journey, hasTotalLoss }: Whole) =>
      Boolean(journey.losses?.length) && !hasTotalLoss && !journey.isCut;
    const again =
      mayRepeat && lostTries < MAX_LOSSY_TRIES
        ? transmissions.filter((_, index) => observed[index] && isUnlucky(observed[index]))
        : [];
    const later = again.length > 0 ? await this.send(again, mayRepeat, lostTries + 1) : [];
    return observed.map(
      (one) => (isUnlucky(one) && later.shift()) || { frame: one.frame, journey: one.journey, lostTries },
    );
  }

  /** Sends a probe that a controller may act on, and so only once. */
  async sendAlone(transmission: Transmission, manner: 'alone' | 'hurried'): Promise<SentProbe[]> {
    return (await this.#sendUntilWhole([transmission], false, 1, manner)).map((one) => ({ ...one, lostTries: 0 }));
  }

  /** Gives nothing if a probe would have gone to the controller, or was not followed to its end. */
  async sendByRules(transmissions: Transmission[]): Promise<SentProbe[] | undefined> {
    return (await this.#sendOnce(transmissions, 'by-rules')).whole?.map((one) => ({ ...one, lostTries: 0 }));
  }

  /** If a buffer overflows, the frames are sent again in two smaller batches. */
  async #sendUntilWhole(
    transmissions: Transmission[],
    mayRepeat: boolean,
    triesLeft = MAX_TRIES_ALONE,
    manner?: Manner,
  ): Promise<Whole[]> {
    if (transmissions.length > WINDOW) return this.#sendInHalves(transmissions, mayRepeat);
    const { records, whole } = await this.#sendOnce(transmissions, manner);
    if (whole) return whole;
    if (records.some(({ isCrowded }) => isCrowded)) return this.#sendEachAlone(transmissions, mayRepeat);
    if (mayRepeat && transmissions.length > 1) return this.#sendInHalves(transmissions, mayRepeat);
    if (mayRepeat && triesLeft > 1) return this.#sendUntilWhole(transmissions, mayRepeat, triesLeft - 1);
    const doubt = records[0]?.doubt;
    if (doubt) throw new LabError(`no verdict on a probe from ${transmissions[0]?.source}: ${doubt}`);
    throw new LabError(
      `a full buffer lost a probe from ${transmissions[0]?.source}, or its capture, so its path is unknown; ` +
        'stop other traffic while probing',
    );
  }

  /** `whole` is absent if an observation may be missing. */
  async #sendOnce(
    transmissions: Transmission[],
    manner?: Manner,
  ): Promise<{ records: JourneyRecord[]; whole?: Whole[] }> {
    const frames: Uint8Array[] = [];
    const sent = transmissions.map(({ origin, isReplay, makeFrame }) => {
      const id = ++this.#lastId;
      const frame = makeFrame({ lab: this.#nonce, id, replay: isReplay });
      frames.push(frame);
      return { origin, id, byteCount: frame.length };
    });
    const records = await this.#agent('trace', sent, Buffer.concat(frames), this.#tables.cutsCopies, manner);
    if (records.some(({ isLost }) => isLost)) return { records };
    const whole = records.map((record, index) =>
      this.unpack(record, transmissions[index]?.source ?? '', frames[index]),
    );
    return { records, whole };
  }

  /** Probes that differ in little but their tags must travel apart once a copy has lost its tag. */
  async #sendEachAlone(transmissions: Transmission[], mayRepeat: boolean): Promise<Whole[]> {
    const results: Whole[] = [];
    for (const one of transmissions) results.push(...(await this.#sendUntilWhole([one], mayRepeat)));
    return results;
  }

  async #sendInHalves(transmissions: Transmission[], mayRepeat: boolean): Promise<Whole[]> {
    const half = transmissions.length >> 1;
    const first = await this.#sendUntilWhole(transmissions.slice(0, half), mayRepeat);
    return first.concat(await this.#sendUntilWhole(transmissions.slice(half), mayRepeat));
  }

  unpack(record: JourneyRecord, source: string, frame: Uint8Array = new Uint8Array()): Whole {
    const { sightings, frames, packetIns, packetOuts, isCut, losses, hasTotalLoss, hosts, isWaiting } = record;
    const observations: Observation[] = [];
    for (let at = 0; at < sightings.length; at += 4) {
      const { node = '', port = 0 } = this.#ports[sightings[at] ?? 0] ?? {};
      const frameIndex = sightings[at + 3];
      observations.push({
        switch: node,
        port,
        direction: sightings[at + 1] ? 'egress' : 'ingress',
        timeNs: sightings[at + 2] ?? 0,
        frame: (frameIndex && frames[frameIndex - 1]) || frame,
      });
    }
    // Untagged copies and links between hosts are captured apart from the rest, and may have been read a little later.
    if (record.untagged || this.#hasHostLinks) observations.sort((a, b) => a.timeNs - b.timeNs);
    return {
      frame,
      hasTotalLoss,
      isWaiting,
      journey: { source, observations, packetIns, packetOuts, isCut, losses, hosts },
    };
  }
}
