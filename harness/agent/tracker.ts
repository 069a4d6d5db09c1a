import { isWholeIp } from '../../lib/packet/layers.ts';
import { readTag, type Tag } from '../../lib/packet/tag.ts';
import { LabError } from '../sandbox/lab-error.ts';
import type { LabPort } from '../sandbox/layout.ts';
import type { Captured } from './capture-ring.ts';
import type { PacketListener } from './control-tap.ts';
import { type LabParts, listProbeForwarders } from './forwarders.ts';
import type { ForwardingHosts } from './forwarding-hosts.ts';
import { awaitJourneyEnd } from './journey-end.ts';
import { type JourneyRecord, JourneyRecorder } from './journey-recorder.ts';
import type { Observer } from './observer.ts';
import type { ShaperListener } from './shaper.ts';
import { StormGuard } from './storm-guard.ts';
import type { Switches } from './switch-daemon.ts';
import type { TrafficRecorder } from './traffic-recorder.ts';
import { UntaggedFollower } from './untagged-follower.ts';

export interface Departure {
  id: number;
  frame: Uint8Array;
  /** The node that it leaves from. */
  node: string;
  /** The frame is a replay that the agent puts on a link between switches. */
  isInjected: boolean;
  /** Sends the frame. Returns false if the link is down, so that nothing was sent. */
  send(): boolean;
}

/** How long a queue that holds a probe may stay busy with other traffic. */
const BUSY_TIMEOUT_MS = 10_000;
/** A socket filter has room for this many probe ids. */
const MAX_HIDDEN = 256;

/** Follows probes from their departure until nothing of them is left anywhere in the lab. */
export class Tracker {
  readonly stormGuard = new StormGuard();
  /** Set while a step follows ordinary packets. */
  recorder: TrafficRecorder | undefined;
  readonly #ports: LabPort[];
  readonly #hosts: ForwardingHosts;
  readonly #nonce: number;
  readonly #observer: Observer;
  readonly #daemon: Switches;
  readonly #baseSeconds = Math.floor(Date.now() / 1000);
  #journeys = new Map<number, JourneyRecorder>();
  /** Ports where a probe has arrived, and whose queue has not been seen empty since. */
  readonly #unread = new Set<number>();
  readonly #entered = new Set<number>();
  readonly #storms: number[] = [];
  /** Probes that were stopped as storms or lost in a full buffer. Their copies may still appear, and are ignored. */
  readonly #abandoned = new Set<number>();
  readonly #untagged: UntaggedFollower;
  #isHiding = false;
  #hasController = false;
  #eventCount = 0;
  #lastTimeNs = 0;

  constructor(ports: LabPort[], nonce: number, observer: Observer, daemon: Switches, hosts: ForwardingHosts) {
    this.#ports = ports;
    this.#hosts = hosts;
    this.#nonce = nonce;
    this.#observer = observer;
    this.#daemon = daemon;
    this.#untagged = new UntaggedFollower(ports.filter(({ isOfHost }) => !isOfHost));
  }

  /** `rulesCut` says that a rule of the scenario cuts copies short. */
  async trace(departures: Departure[], parts: LabParts, rulesCut: boolean): Promise<JourneyRecord[]> {
    this.#hasController = parts.tap !== undefined;
    this.#hosts.refresh();
    this.drain();
    this.#hosts.takeOverflow();
    this.#observer.takeOverflow();
    this.#observer.takeUntaggedOverflow();
    parts.shaper?.takeOverflow();
    this.#entered.clear();
    const overflowsBefore = this.#ports.map(({ isOfHost }, index) =>
      isOfHost ? 0 : this.#daemon.countOverflows(index),
    );
    this.#journeys = new Map(
      departures.map(({ id, frame, isInjected }) => [
        id,
        new JourneyRecorder(frame, isInjected, this.#ports, this.#observer.watched),
      ]),
    );
    const journeys = [...this.#journeys.values()];
    this.#untagged.start(journeys, { rulesCut, hasController: this.#hasController });
    if (!this.#isHiding && departures.some(({ frame }) => readTag(frame)?.replay)) this.#hide();
    departures.forEach(({ node, send }, index) => {
      if (send()) journeys[index]?.addDeparture(node);
    });
    const countEvents = () => {
      this.drain();
      return this.#eventCount;
    };
    const forwarders = listProbeForwarders(parts, journeys, this.#unread);
    if (!(await awaitJourneyEnd(forwarders, countEvents, { backlogMs: BUSY_TIMEOUT_MS }))) {
      throw new LabError(
        'cannot tell where a probe ended: other traffic keeps the switches busy; it may be a storm, see capture.pcapng',
      );
    }
    const ended = [...this.#journeys];
    this.#journeys = new Map();
    const lastChangeMs = performance.now() - (parts.tap?.unchangedMs ?? Infinity);
    for (const journey of journeys) journey.withController.finish(lastChangeMs);
    this.#untagged.finish(this.#observer.takeUntaggedOverflow());
    const hasOverflowed =
      this.#observer.takeOverflow() ||
      this.#hosts.takeOverflow() ||
      parts.shaper?.takeOverflow() ||
      [...this.#entered].some((index) => this.#daemon.countOverflows(index) !== overflowsBefore[index]);
    return ended.map(([id, { record, copies, visits }]) => {
      if (visits) record.hosts = this.#hosts.judge(visits);
      // An overflow does not spoil a storm's record, so long as the observations that were kept have no gap.
      record.isLost ||= !record.isCut && (hasOverflowed || copies.onLinks !== 0);
      if (record.isLost || record.isCut) this.#abandoned.add(id);
      const { isLost, losses, isCut, packetIns, packetOuts, untagged, hosts } = record;
      this.#observer.note({
        lab: this.#nonce,
        id,
        isLost: isLost || losses.length > 0,
        isCut,
        packetIns,
        packetOuts,
        untagged,
        hosts,
      });
      return record;
    });
  }

  drain(): void {
    const stormCount = this.#storms.length;
    this.#observer.drain(
      (portIndex, captured) => this.#take(portIndex, captured),
      (portIndex, captured) => this.#takeUntagged(portIndex, captured),
    );
    this.#hosts.drain((host, tag) => {
      const journey = this.#find(tag);
      if (journey) this.#eventCount++;
      journey?.deliverTo(host);
    });
    if (this.#storms.length > stormCount) this.#hide();
  }

  readonly takeLinkEvent: ShaperListener = (event, probe, { node, port }, { lossPercent }) => {
    const isUntagged = Buffer.isBuffer(probe);
    if (isUntagged && (this.#journeys.size > 0 || this.recorder)) this.drain();
    if (isUntagged) this.recorder?.addLoss({ node, port }, probe);
    const journey = isUntagged ? this.#untagged.takeLoss({ node, port }, probe) : this.#find(probe);
    if (journey === undefined) return;
    this.#eventCount++;
    if (event === 'lost') journey.addLoss({ node, port }, lossPercent === 100, !isUntagged);
    else journey.addDelay(event === 'held' ? 1 : -1);
  };

  readonly takePacket: PacketListener = (name, message) => {
    const tag = readTag(message.frame);
    // An untagged frame is known by where it has been, so the capture must be read up to this message.
    if (tag === undefined) this.drain();
    if (tag === undefined) this.recorder?.addMessage(name, message);
    const journey = tag ? this.#find(tag) : this.#untagged.takeMessage(name, message);
    if (journey === undefined) return message.kind === 'packet-out' || this.stormGuard.admits(name, message.frame);
    this.#eventCount++;
    const copy = { switch: name, inPort: message.inPort };
    if (message.kind === 'packet-out') {
      journey.addPacketOut({ ...copy, outputs: message.outputs });
      return true;
    }
    // A controller must not learn from a replay.
    // Nor may it keep up a storm of untagged copies, which no socket filter can stop.
    const isPassedOn = !journey.isReplay && !(tag === undefined && journey.record.isCut);
    journey.addPacketIn(copy, isPassedOn);
    return isPassedOn;
  };

  #hide(): void {
    const inner = this.#ports.flatMap(({ facesHost, isOfHost }, index) => (facesHost || isOfHost ? [] : [index]));
    this.#daemon.hide(inner, this.#storms.slice(-MAX_HIDDEN));
    this.#hosts.stopStorms(this.#storms.slice(-MAX_HIDDEN));
    this.#isHiding = true;
  }

  #find(tag: Tag | undefined): JourneyRecorder | undefined {
    if (tag?.lab !== this.#nonce) return undefined;
    const journey = this.#journeys.get(tag.id);
    if (journey !== undefined || this.#abandoned.has(tag.id)) return journey;
    const slow = this.#hasController ? '; if the controller is this slow, raise its "answer-timeout"' : '';
    const fix = this.#daemon.graceMs ? '; if the network is this slow, raise "wait"' : slow;
    throw new LabError(`a probe moved again after its journey seemed over, so its tree is wrong${fix}`);
  }

  #take(portIndex: number, captured: Captured): boolean {
    const { frame, outgoing, wireBytes } = captured;
    if (wireBytes > frame.length) {
      throw new LabError(`a probe grew to ${wireBytes} bytes, and only ${frame.length} can be followed`);
    }
    const tag = readTag(frame);
    const journey = this.#find(tag);
    if (tag === undefined || journey === undefined) return tag?.lab !== this.#nonce;
    this.#countSighting(portIndex, outgoing);
    if (journey.record.isCut) return false;
    // The ring holds frames in their true order, so times are kept from going backwards if the clock is set back.
    // Several rings have only their times to put them in order.
    this.#lastTimeNs = Math.max(this.#observer.watchesHosts ? 0 : this.#lastTimeNs, this.#timeOf(captured));
    const port = this.#ports[portIndex];
    if (port?.isOfHost && !outgoing && !tag.replay && this.#hosts.has(port.node)) journey.enterHost(port, frame);
    journey.add(portIndex, this.#lastTimeNs, captured);
    if (journey.record.isCut && !tag.replay) this.#storms.push(tag.id);
    return true;
  }

  #takeUntagged(portIndex: number, captured: Captured): boolean {
    const port = this.#ports[portIndex];
    if (port) this.recorder?.addFrame(port, this.#timeOf(captured), captured);
    const journey = this.#untagged.takeFrame(portIndex, this.#timeOf(captured), captured);
    if (journey === undefined) return false;
    this.#countSighting(portIndex, captured.outgoing);
    const peer = this.#ports[portIndex]?.peer.node ?? '';
    if (captured.outgoing && !journey.isReplay && this.#hosts.has(peer) && isWholeIp(captured.frame)) {
      journey.record.doubt = `a copy that had lost its tag went to ${peer}, which forwards, and cannot be followed there`;
    }
    // An untagged copy may be the one that shows a storm, whose tagged copies must then be stopped.
    const tag = journey.record.isCut ? readTag(journey.frames[0] ?? captured.frame) : undefined;
    if (tag && !tag.replay && !this.#storms.includes(tag.id)) this.#storms.push(tag.id);
    return true;
  }

  #countSighting(portIndex: number, outgoing: boolean): void {
    this.#eventCount++;
    if (outgoing || this.#ports[portIndex]?.isOfHost) return;
    this.#unread.add(portIndex);
    this.#entered.add(portIndex);
  }

  #timeOf({ seconds, nanoseconds }: Captured): number {
    return (seconds - this.#baseSeconds) * 1e9 + nanoseconds;
  }
}
