import type { Journey, Observation } from '../../lib/flow-tree/flow-tree.ts';
import type { Tag } from '../../lib/packet/tag.ts';
import type { Agent, Origin } from '../agent/agent.ts';
import type { JourneyRecord } from '../agent/journey.ts';
import type { Remote } from '../sandbox/calls.ts';
import { LabError } from '../sandbox/lab-error.ts';
import type { LabPort } from '../sandbox/layout.ts';

/** A probe or a replay to send. Each try has a tag of its own. */
export interface Flight {
  /** The node that it leaves from. */
  source: string;
  origin: Origin;
  isReplay: boolean;
  makeFrame(tag: Tag): Uint8Array;
}

export interface Landed {
  /** As it was sent. */
  frame: Uint8Array;
  journey: Journey;
  /** How often a lossy link lost it before. */
  lostTries: number;
}

type Whole = Omit<Landed, 'lostTries'> & Pick<JourneyRecord, 'isHopeless'>;

/** In flight together. A port's queue holds more than this, even an ordinary user's. */
export const WINDOW = 256;
const MAX_TRIES_ALONE = 3;
const MAX_LOSSY_TRIES = 100;

/** Sends frames through the agent, and sees to it that what comes back is whole. */
export class Flights {
  readonly #agent: Remote<Agent>;
  readonly #ports: LabPort[];
  readonly #nonce: number;
  #lastId = 0;

  constructor(agent: Remote<Agent>, ports: LabPort[], nonce: number) {
    this.#agent = agent;
    this.#ports = ports;
    this.#nonce = nonce;
  }

  /** If `mayRepeat`, a flight that a lossy link loses goes again, so that its tree is the network's and not chance's. */
  async fly(flights: Flight[], mayRepeat: boolean, lostTries = 0): Promise<Landed[]> {
    const landed = await this.#flyWhole(flights, mayRepeat);
    const isUnlucky = ({ journey, isHopeless }: Whole) =>
      Boolean(journey.losses?.length) && !isHopeless && !journey.isCut;
    const again =
      mayRepeat && lostTries < MAX_LOSSY_TRIES
        ? flights.filter((_, index) => landed[index] && isUnlucky(landed[index]))
        : [];
    const later = again.length > 0 ? await this.fly(again, mayRepeat, lostTries + 1) : [];
    return landed.map(
      (one) => (isUnlucky(one) && later.shift()) || { frame: one.frame, journey: one.journey, lostTries },
    );
  }

  /** After a buffer has overflowed, flights go again in halves. */
  async #flyWhole(flights: Flight[], mayRepeat: boolean, triesLeft = MAX_TRIES_ALONE): Promise<Whole[]> {
    if (flights.length > WINDOW) return this.#flyInHalves(flights, mayRepeat);
    const frames: Uint8Array[] = [];
    const sent = flights.map(({ origin, isReplay, makeFrame }) => {
      const id = ++this.#lastId;
      const frame = makeFrame({ lab: this.#nonce, id, replay: isReplay });
      frames.push(frame);
      return { origin, id, byteCount: frame.length };
    });
    const records = await this.#agent('trace', sent, Buffer.concat(frames));
    if (!records.some(({ isLost }) => isLost)) {
      return records.map((record, index) => this.#land(record, flights[index]?.source ?? '', frames[index]));
    }
    if (mayRepeat && flights.length > 1) return this.#flyInHalves(flights, mayRepeat);
    if (mayRepeat && triesLeft > 1) return this.#flyWhole(flights, mayRepeat, triesLeft - 1);
    throw new LabError(
      `a full buffer lost a probe from ${flights[0]?.source}, or its capture, so its path is unknown; ` +
        'stop other traffic while probing',
    );
  }

  async #flyInHalves(flights: Flight[], mayRepeat: boolean): Promise<Whole[]> {
    const half = flights.length >> 1;
    const first = await this.#flyWhole(flights.slice(0, half), mayRepeat);
    return first.concat(await this.#flyWhole(flights.slice(half), mayRepeat));
  }

  #land(record: JourneyRecord, source: string, frame: Uint8Array = new Uint8Array()): Whole {
    const { sightings, frames, packetIns, packetOuts, isCut, losses, isHopeless } = record;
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
    return { frame, isHopeless, journey: { source, observations, packetIns, packetOuts, isCut, losses } };
  }
}
