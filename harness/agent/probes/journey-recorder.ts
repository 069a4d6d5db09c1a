import type { JourneyNote } from '../../../lib/capture/capture.ts';
import type { FollowedProbe } from '../../../lib/capture/untagged-copies.ts';
import { ControllerCopies } from '../../../lib/flow-tree/controller-copies.ts';
import type { Journey, PacketIn, PacketOut } from '../../../lib/flow-tree/flow-tree.ts';
import { loopKey } from '../../../lib/packet/decode.ts';
import { isOfWatch, readTag } from '../../../lib/packet/tag.ts';
import type { Port } from '../../../lib/topology/data-plane.ts';
import { isCaptured, type LabPort } from '../../sandbox/layout.ts';
import { HostVisits } from '../hosts/host-visits.ts';
import type { Captured } from '../kernel/capture-ring.ts';

/** What was seen of one probe. It is flat because tens of thousands go to the main process each second. */
export interface JourneyRecord
  extends Required<Pick<Journey, 'packetIns' | 'packetOuts' | 'losses' | 'isCut'>>,
    Pick<JourneyNote, 'untagged' | 'hosts'> {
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
  /** The controller has kept it so far, and the rest of its `answer-timeout` runs while later probes are sent. */
  isWaiting?: boolean;
  /** Why the probe counts as lost, where no buffer of probes overflowed. */
  doubt?: string;
}

/** A storm is one header leaving by one port more often than this, or any probe seen more often than `MAX_SIGHTINGS`. */
export const MAX_REPEATS = 64;
/** A watch has many probes in a loop at once, so each is stopped sooner. */
const MAX_WATCH_REPEATS = 6;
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
  /** Made when a copy first enters a host that forwards. */
  visits: HostVisits | undefined;
  #onLinks = 0;
  /** The host that sent the probe, until the probe has been seen to leave it. */
  #departsFrom: string | undefined;
  readonly #watched: ReadonlySet<string>;
  readonly #maxRepeats: number;
  #delayed = 0;
  readonly #ports: LabPort[];
  #firstNs: number | undefined;
  #repeats: Map<string, number> | undefined;

  /** True until the first capture of an injected replay, which looks like an egress but was sent by the agent. */
  #isInjecting: boolean;

  constructor(frame: Uint8Array, isInjected: boolean, ports: LabPort[], watched: ReadonlySet<string>) {
    this.#watched = watched;
    this.frames = [frame];
    this.isReplay = readTag(frame)?.replay ?? false;
    this.#maxRepeats = isOfWatch(readTag(frame)) ? MAX_WATCH_REPEATS : MAX_REPEATS;
    this.#ports = ports;
    this.#isInjecting = isInjected;
  }

  /** Counts the copies that are on a link to a watched node, delayed by a shaped link, or waiting for the controller. */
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
      if (
        Boolean(sightings[at + 1]) === outgoing &&
        !this.#ports[sightings[at] ?? 0]?.isOfHost &&
        (sightings[at + 2] ?? 0) <= untilNs
      )
        names.push(this.#ports[sightings[at] ?? 0]?.node ?? '');
    return names;
  }

  #isSwitch(name: string): boolean {
    return this.#ports.some(({ node, isOfHost }) => node === name && !isOfHost);
  }

  addDeparture(node: string): void {
    this.#onLinks++;
    this.#departsFrom = node;
  }

  /** The host's link was down, so the probe never left. */
  cancelDeparture(): void {
    this.#onLinks--;
  }

  /** Notes that a host which forwards has received a copy. */
  enterHost({ node, device }: LabPort, frame: Uint8Array): void {
    this.visits ??= new HostVisits();
    this.visits.enter(node, device, frame);
  }

  /** Notes that such a host has taken a copy as its own. */
  deliverTo(host: string): void {
    this.visits ??= new HostVisits();
    this.visits.take(host);
  }

  addDelay(change: 1 | -1): void {
    this.#delayed += change;
  }

  addLoss(to: Port, losesAll: boolean, isTagged: boolean): void {
    if (isTagged ? this.#watched.has(to.node) : this.#isSwitch(to.node)) this.#onLinks--;
    this.record.losses.push(to);
    this.record.hasTotalLoss ||= losesAll;
  }

  addPacketIn(packetIn: PacketIn, isPassedOn: boolean): void {
    this.record.packetIns.push(packetIn);
    if (isPassedOn) this.withController.add(packetIn, performance.now());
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
    this.add(portIndex, timeNs, { ...captured, followsGap: false }, false);
  }

  add(portIndex: number, timeNs: number, { outgoing, frame, followsGap }: Captured, isTagged = true): void {
    const { record } = this;
    record.isLost ||= followsGap;
    const port = this.#ports[portIndex] as LabPort;
    if (isCaptured(port)) this.#firstNs ??= timeNs;
    if (this.#isInjecting) {
      this.#isInjecting = false;
      if (outgoing) return;
    }
    if (!outgoing) this.#onLinks--;
    // The departure has been counted already. Inside hosts, only copies that have their tag are followed.
    else if (port.isOfHost && port.node === this.#departsFrom) this.#departsFrom = undefined;
    else if (!port.facesHost || (isTagged && this.#watched.has(port.peer.node))) this.#onLinks++;
    if (outgoing && port.isOfHost) this.visits?.leave(port.node);
    if (!isCaptured(port)) return;
    let frameIndex = this.frames.findLastIndex((known) => frame.equals(known));
    if (frameIndex < 0) {
      const copy = new Uint8Array(frame);
      frameIndex = this.frames.push(copy) - 1;
      record.frames.push(copy);
    }
    const count = record.sightings.push(portIndex, outgoing ? 1 : 0, timeNs, frameIndex) / 4;
    if (!outgoing || count < this.#maxRepeats) return;
    this.#repeats ??= new Map();
    const key = `${portIndex} ${loopKey(frame)}`;
    const repeats = (this.#repeats.get(key) ?? 0) + 1;
    this.#repeats.set(key, repeats);
    record.isCut = repeats > this.#maxRepeats || count > MAX_SIGHTINGS;
  }
}
