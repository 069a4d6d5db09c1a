import type { JourneyNote } from '../../lib/capture/capture.ts';
import type { FollowedProbe } from '../../lib/capture/untagged-copies.ts';
import type { Journey, PacketIn, PacketOut } from '../../lib/flow-tree/flow-tree.ts';
import { loopKey } from '../../lib/packet/decode.ts';
import { readTag } from '../../lib/packet/tag.ts';
import type { Port } from '../../lib/topology/data-plane.ts';
import type { LabPort } from '../sandbox/layout.ts';
import type { Captured } from './capture-ring.ts';
import { ControllerCopies } from './controller-copies.ts';

/** What was seen of one probe. It is flat because tens of thousands go to the main process each second. */
export interface JourneyRecord
  extends Required<Pick<Journey, 'packetIns' | 'packetOuts' | 'losses' | 'isCut'>>,
    Pick<JourneyNote, 'untagged'> {
  /** Four numbers for each observation: port index, 1 for an egress, time in ns, and a frame number. */
  sightings: number[];
  /** The rewritten frames, numbered from 1. Number 0 is the frame as it was sent, which is not stored. */
  frames: Uint8Array[];
  /** The link of one of the `losses` has 100% loss, so sending the probe again would not help. */
  hasTotalLoss?: boolean;
  /** A buffer overflowed, so observations may be missing. */
  isLost: boolean;
  /** A copy that had lost its tag could as well be that of another probe in flight. */
  isCrowded?: boolean;
  /** Why the probe counts as lost, where no buffer of probes overflowed. */
  doubt?: string;
}

/** A storm is one header leaving by one port more often than this, or any probe seen more often than `MAX_SIGHTINGS`. */
export const MAX_REPEATS = 64;
const MAX_SIGHTINGS = 50_000;

/** Records one probe while it travels, and keeps count of where its copies are. */
export class JourneyRecorder implements FollowedProbe {
  readonly withController = new ControllerCopies();
  readonly frames: Uint8Array[];
  readonly isReplay: boolean;
  /** An untagged frame was left out that may have been a copy. */
  isUnsure = false;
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
  readonly #ports: LabPort[];
  #firstNs: number | undefined;
  #repeats: Map<string, number> | undefined;

  /** True until the first capture of an injected replay, which looks like an egress but was sent by the agent. */
  #isInjecting: boolean;

  constructor(frame: Uint8Array, isInjected: boolean, ports: LabPort[]) {
    this.frames = [frame];
    this.isReplay = readTag(frame)?.replay ?? false;
    this.#ports = ports;
    this.#isInjecting = isInjected;
  }

  /** Counts the copies that are on a link to a switch, delayed by a shaped link, or waiting for the controller. */
  get copies() {
    return { onLinks: this.#onLinks, delayed: this.#delayed, withController: this.withController.count };
  }

  get hasReachedController(): boolean {
    return !this.isReplay && this.record.packetIns.length > 0;
  }

  /** Whether the controller kept a copy, or a switch passed one to nobody. It may then have gone on without its tag. */
  get hasDeadEnd(): boolean {
    const passed = new Set([...this.#listSwitches(true), ...this.record.packetIns.map((one) => one.switch)]);
    return this.withController.count > 0 || this.#listSwitches(false).some((name) => !passed.has(name));
  }

  hasReached(switchName: string, timeNs: number): boolean {
    return this.#listSwitches(false, timeNs).includes(switchName);
  }

  markUnsure(): void {
    this.isUnsure = true;
  }

  markCrowded(): void {
    this.record.isCrowded = true;
  }

  #listSwitches(outgoing: boolean, untilNs = Infinity): string[] {
    const { sightings } = this.record;
    const names: string[] = [];
    for (let at = 0; at < sightings.length; at += 4)
      if (Boolean(sightings[at + 1]) === outgoing && (sightings[at + 2] ?? 0) <= untilNs)
        names.push(this.#ports[sightings[at] ?? 0]?.node ?? '');
    return names;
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
    if (isPassedOn) this.withController.add(packetIn);
  }

  addPacketOut(packetOut: PacketOut): void {
    this.withController.release(packetOut);
    this.record.packetOuts.push(packetOut);
  }

  /** Adds a copy that has lost its tag, and notes where a reader of the capture will find it. */
  addUntagged(portIndex: number, timeNs: number, captured: Captured): void {
    const { node = '', port = 0 } = this.#ports[portIndex] ?? {};
    this.record.untagged ??= [];
    this.record.untagged.push({ switch: node, port, afterNs: timeNs - (this.#firstNs ?? 0) });
    this.add(portIndex, timeNs, { ...captured, followsGap: false });
  }

  add(portIndex: number, timeNs: number, { outgoing, frame, followsGap }: Captured): void {
    const { record } = this;
    record.isLost ||= followsGap;
    this.#firstNs ??= timeNs;
    if (this.#isInjecting) {
      this.#isInjecting = false;
      if (outgoing) return;
    }
    if (!outgoing) this.#onLinks--;
    else if (!this.#ports[portIndex]?.facesHost) this.#onLinks++;
    let frameIndex = this.frames.findLastIndex((known) => frame.equals(known));
    if (frameIndex < 0) {
      const copy = new Uint8Array(frame);
      frameIndex = this.frames.push(copy) - 1;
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
