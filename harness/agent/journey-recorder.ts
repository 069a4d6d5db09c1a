import type { Journey, PacketIn, PacketOut } from '../../lib/flow-tree/flow-tree.ts';
import { loopKey } from '../../lib/packet/decode.ts';
import type { Port } from '../../lib/topology/data-plane.ts';
import type { Captured } from './capture-ring.ts';

/** What was seen of one probe. It is flat because tens of thousands go to the main process each second. */
export interface JourneyRecord extends Required<Pick<Journey, 'packetIns' | 'packetOuts' | 'losses' | 'isCut'>> {
  /** Four numbers for each observation: port index, 1 for an egress, time in ns, and a frame number. */
  sightings: number[];
  /** The rewritten frames, numbered from 1. Number 0 is the frame as it was sent, which is not stored. */
  frames: Uint8Array[];
  /** The link of one of the `losses` has 100% loss, so sending the probe again would not help. */
  hasTotalLoss?: boolean;
  /** A buffer overflowed, so observations may be missing. */
  isLost: boolean;
}

/** A storm is one header leaving by one port more often than this, or any probe seen more often than `MAX_SIGHTINGS`. */
export const MAX_REPEATS = 64;
const MAX_SIGHTINGS = 50_000;

/** Records one probe while it travels, and keeps count of where its copies are. */
export class JourneyRecorder {
  readonly record: JourneyRecord = {
    sightings: [],
    frames: [],
    packetIns: [],
    packetOuts: [],
    losses: [],
    isLost: false,
    isCut: false,
  };
  #onLinks = 0;
  #delayed = 0;
  readonly #withController: PacketIn[] = [];
  readonly #frames: Uint8Array[];
  #repeats: Map<string, number> | undefined;

  /** True until the first capture of an injected replay, which looks like an egress but was sent by the agent. */
  #isInjecting: boolean;

  constructor(frame: Uint8Array, isInjected: boolean) {
    this.#frames = [frame];
    this.#isInjecting = isInjected;
  }

  /** Counts the copies that are on a link to a switch, delayed by a shaped link, or waiting for the controller. */
  get copies() {
    return { onLinks: this.#onLinks, delayed: this.#delayed, withController: this.#withController.length };
  }

  addDeparture(): void {
    this.#onLinks++;
  }

  addDelay(change: 1 | -1): void {
    this.#delayed += change;
  }

  addLoss(to: Port, isToSwitch: boolean, losesAll: boolean): void {
    if (isToSwitch) this.#onLinks--;
    this.record.losses.push(to);
    this.record.hasTotalLoss ||= losesAll;
  }

  addPacketIn(packetIn: PacketIn, isPassedOn: boolean): void {
    this.record.packetIns.push(packetIn);
    if (isPassedOn) this.#withController.push(packetIn);
  }

  addPacketOut(packetOut: PacketOut): void {
    const { inPort } = packetOut;
    const at = this.#withController.findIndex(
      (copy) => copy.switch === packetOut.switch && (inPort === undefined || copy.inPort === inPort),
    );
    if (at >= 0) this.#withController.splice(at, 1);
    this.record.packetOuts.push(packetOut);
  }

  add(portIndex: number, facesHost: boolean, timeNs: number, { outgoing, frame, followsGap }: Captured): void {
    const { record } = this;
    record.isLost ||= followsGap;
    if (this.#isInjecting) {
      this.#isInjecting = false;
      if (outgoing) return;
    }
    if (!outgoing) this.#onLinks--;
    else if (!facesHost) this.#onLinks++;
    let frameIndex = this.#frames.findLastIndex((known) => frame.equals(known));
    if (frameIndex < 0) {
      const copy = new Uint8Array(frame);
      frameIndex = this.#frames.push(copy) - 1;
      record.frames.push(copy);
    }
    const count = record.sightings.push(portIndex, outgoing ? 1 : 0, timeNs, frameIndex) / 4;
    if (!outgoing || count < MAX_REPEATS) return;
    this.#repeats ??= new Map();
    const key = `${portIndex} ${loopKey(frame)}`;
    const repeats = (this.#repeats.get(key) ?? 0) + 1;
    this.#repeats.set(key, repeats);
    record.isCut = repeats > MAX_REPEATS || count > MAX_SIGHTINGS;
  }
}
