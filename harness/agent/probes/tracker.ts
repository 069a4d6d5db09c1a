import { isWholeIp } from '../../../lib/packet/layers.ts';
import { isOfWatch, readTag, type Tag } from '../../../lib/packet/tag.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import type { LabPort } from '../../sandbox/layout.ts';
import type { PacketListener } from '../control/control-tap.ts';
import { StormGuard } from '../control/storm-guard.ts';
import type { ForwardingHosts } from '../hosts/forwarding-hosts.ts';
import type { Captured } from '../kernel/capture-ring.ts';
import type { Observer } from '../observer.ts';
import type { ShaperListener } from '../shaper.ts';
import type { Switches } from '../switches/switch-daemon.ts';
import type { TrafficRecorder } from '../traffic/traffic-recorder.ts';
import type { Watch } from '../watch/watch.ts';
import { ANSWERED_OUT_OF_TURN, IgnoredProbes } from './ignored-probes.ts';
import { type JourneyRecord, JourneyRecorder } from './journey-recorder.ts';
import { Overflows } from './overflows.ts';
import { Storms } from './storms.ts';
import { UntaggedFollower } from './untagged-follower.ts';

interface Conditions {
  hasController: boolean;
  /** A rule of the scenario cuts copies short. */
  rulesCut: boolean;
  /** Only rules may carry the probes, which are kept from the controller. */
  isByRules: boolean;
}

/** Gives each captured frame, OpenFlow message and loss on a link to the journey, watch or recording that it is part of. */
export class Tracker {
  readonly stormGuard = new StormGuard();
  readonly ignored = new IgnoredProbes();
  readonly overflows: Overflows;
  /** Ports where a probe has arrived, and whose queue has not been seen empty since. */
  readonly unread = new Set<number>();
  /** Set while a step follows ordinary packets. */
  recorder: TrafficRecorder | undefined;
  /** Set while a watch runs. Its probes are followed beside a step's. */
  watch: Watch | undefined;
  readonly #ports: LabPort[];
  readonly #hosts: ForwardingHosts;
  readonly #nonce: number;
  readonly #observer: Observer;
  readonly #daemon: Switches;
  readonly #baseSeconds = Math.floor(Date.now() / 1000);
  #journeys = new Map<number, JourneyRecorder>();
  /** As `unread`, for packets with no tag. */
  readonly #unreadTraffic = new Set<number>();
  #entered = new Set<number>();
  readonly #storms: Storms;
  /** Probes that were stopped as storms or lost in a full buffer. Their copies may still appear, and are ignored. */
  readonly #abandoned = new Set<number>();
  readonly #untagged: UntaggedFollower;
  #byRules = new Set<JourneyRecorder>();
  #hasController = false;
  #eventCount = 0;
  #lastTimeNs = 0;

  constructor(ports: LabPort[], nonce: number, observer: Observer, daemon: Switches, hosts: ForwardingHosts) {
    this.#ports = ports;
    this.#hosts = hosts;
    this.#nonce = nonce;
    this.#observer = observer;
    this.#daemon = daemon;
    this.#storms = new Storms(ports, daemon, hosts);
    this.overflows = new Overflows(ports, observer, daemon, hosts);
    this.#untagged = new UntaggedFollower(ports.filter(({ isOfHost }) => !isOfHost));
  }

  /** From now on, what is seen of these probes goes into their journeys. */
  start(journeys: Map<number, JourneyRecorder>, { hasController, rulesCut, isByRules }: Conditions): void {
    const all = [...journeys.values()];
    this.#hasController = hasController;
    this.#observer.takeUntaggedOverflow();
    this.#entered = new Set();
    this.#journeys = journeys;
    this.#byRules = new Set(isByRules ? all : []);
    this.#untagged.start(all, { rulesCut, hasController });
    if (all.some(({ isReplay }) => isReplay)) this.#storms.expectReplays();
  }

  /** Takes in what has been captured, and gives a number that grows with all that is seen of those probes. */
  readonly countEvents = (): number => {
    this.drain();
    return this.#eventCount;
  };

  /** From now on, a copy of those probes is an error. Returns the ports of switches at which they arrived. */
  finish(): Set<number> {
    this.#journeys = new Map();
    this.#untagged.finish(this.#observer.takeUntaggedOverflow());
    return this.#entered;
  }

  open(frame: Uint8Array, isInjected = false): JourneyRecorder {
    return new JourneyRecorder(frame, isInjected, this.#ports, this.#observer.watched);
  }

  /** Completes the record of a journey that is over. */
  close(id: number, { record, copies, visits }: JourneyRecorder, hasOverflowed: boolean): JourneyRecord {
    if (visits) record.hosts = this.#hosts.judge(visits);
    // An overflow does not spoil a storm's record, so long as the observations that were kept have no gap.
    record.isLost ||= !record.isCut && (hasOverflowed || copies.onLinks !== 0);
    if (record.isLost || record.isCut) this.#abandoned.add(id);
    const { losses, isCut, packetIns, packetOuts, untagged, hosts } = record;
    const isLost = record.isLost || losses.length > 0;
    this.#observer.note({ lab: this.#nonce, id, isLost, isCut, packetIns, packetOuts, untagged, hosts });
    return record;
  }

  /** Whether a switch has yet to read an ordinary packet. A watch's probes may keep its queues from ever being all empty. */
  hasWaitingTraffic(): boolean {
    if (this.watch === undefined) return this.#daemon.hasAnyWaiting();
    this.drain();
    for (const port of this.#unreadTraffic) if (!this.#daemon.hasWaiting(port)) this.#unreadTraffic.delete(port);
    return this.#unreadTraffic.size > 0;
  }

  drain(): void {
    this.#observer.drain(
      (portIndex, captured) => this.#take(portIndex, captured),
      (portIndex, captured) => this.#takeUntagged(portIndex, captured),
    );
    this.#hosts.drain((host, tag) => {
      const journey = this.#find(tag);
      if (journey) this.#countEvent(journey);
      journey?.deliverTo(host);
    });
    this.#storms.stop();
  }

  readonly takeLinkEvent: ShaperListener = (event, probe, { node, port }, { lossPercent }) => {
    const isUntagged = Buffer.isBuffer(probe);
    if (isUntagged && (this.#journeys.size > 0 || this.recorder)) this.drain();
    if (isUntagged) this.recorder?.addLoss({ node, port }, probe);
    const journey = isUntagged ? this.#untagged.takeLoss({ node, port }, probe) : this.#find(probe);
    if (journey === undefined) return;
    this.#countEvent(journey);
    if (event === 'lost') journey.addLoss({ node, port }, lossPercent === 100, !isUntagged);
    else journey.addDelay(event === 'held' ? 1 : -1);
  };

  readonly takePacket: PacketListener = (name, message) => {
    const tag = readTag(message.frame);
    // An untagged frame is known by where it has been, so the capture must be read up to this message.
    if (tag === undefined) this.drain();
    if (tag === undefined) this.recorder?.addMessage(name, message);
    if (message.kind === 'packet-in') this.watch?.notePacketIn(name);
    else if (tag === undefined) this.watch?.noteUntagged(name, message);
    const journey = tag ? this.#find(tag) : this.#untagged.takeMessage(name, message);
    if (journey === undefined) return message.kind === 'packet-out' || this.stormGuard.admits(name, message.frame);
    this.#countEvent(journey);
    const copy = { switch: name, inPort: message.inPort };
    if (message.kind === 'packet-out') {
      journey.addPacketOut({ ...copy, outputs: message.outputs });
      return true;
    }
    // A controller must not learn from a replay.
    // Nor may it keep up a storm of untagged copies, which no socket filter can stop.
    const isByRules = this.#byRules.has(journey);
    const isPassedOn = !journey.isReplay && !isByRules && !(tag === undefined && journey.record.isCut);
    journey.addPacketIn(copy, isPassedOn);
    return isPassedOn;
  };

  #find(tag: Tag | undefined): JourneyRecorder | undefined {
    if (tag?.lab !== this.#nonce) return undefined;
    const watch = this.watch?.owns(tag.id) ? this.watch : undefined;
    const journey = watch ? watch.find(tag.id) : this.#journeys.get(tag.id);
    if (journey !== undefined || this.#abandoned.has(tag.id)) return journey;
    if (watch) {
      // One wrong tree need not spoil the others. The copy is stopped, since nobody would see it loop.
      watch.noteLate(tag.id);
      this.#abandoned.add(tag.id);
      this.#storms.add(tag.id);
      this.#storms.stop();
      return undefined;
    }
    if (this.ignored.has(tag.id)) throw new LabError(ANSWERED_OUT_OF_TURN);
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
    this.#countSighting(journey, portIndex, outgoing);
    if (journey.record.isCut) return false;
    // The ring holds frames in their true order, so times are kept from going backwards if the clock is set back.
    // Several rings have only their times to put them in order.
    this.#lastTimeNs = Math.max(this.#observer.watchesHosts ? 0 : this.#lastTimeNs, this.#timeOf(captured));
    const port = this.#ports[portIndex];
    if (port?.isOfHost && !outgoing && !tag.replay && this.#hosts.has(port.node)) journey.enterHost(port, frame);
    journey.add(portIndex, this.#lastTimeNs, captured);
    if (journey.record.isCut && !tag.replay) this.#storms.add(tag.id);
    if (journey.record.isCut && isOfWatch(tag)) this.watch?.noteStorm();
    return true;
  }

  #takeUntagged(portIndex: number, captured: Captured): boolean {
    const port = this.#ports[portIndex];
    if (port && !port.isOfHost && !captured.outgoing) this.#unreadTraffic.add(portIndex);
    if (port && !port.isOfHost && captured.outgoing) this.watch?.noteUntaggedEgress(captured.frame);
    if (port) this.recorder?.addFrame(port, this.#timeOf(captured), captured);
    const journey = this.#untagged.takeFrame(portIndex, this.#timeOf(captured), captured);
    if (journey === undefined) return false;
    this.#countSighting(journey, portIndex, captured.outgoing);
    const peer = this.#ports[portIndex]?.peer.node ?? '';
    if (captured.outgoing && !journey.isReplay && this.#hosts.has(peer) && isWholeIp(captured.frame)) {
      journey.record.doubt = `a copy that had lost its tag went to ${peer}, which forwards, and cannot be followed there`;
    }
    // An untagged copy may be the one that shows a storm, whose tagged copies must then be stopped.
    const tag = journey.record.isCut ? readTag(journey.frames[0] ?? captured.frame) : undefined;
    if (tag && !tag.replay) this.#storms.add(tag.id);
    return true;
  }

  #countSighting(journey: JourneyRecorder, portIndex: number, outgoing: boolean): void {
    this.#countEvent(journey, outgoing || this.#ports[portIndex]?.isOfHost ? undefined : portIndex);
  }

  /** A watch counts its own events, so that a step's probes need not wait for them to stop. */
  #countEvent(journey: JourneyRecorder, enteredPort?: number): void {
    if (this.watch?.noteEvent(journey, enteredPort)) return;
    this.#eventCount++;
    if (enteredPort === undefined) return;
    this.unread.add(enteredPort);
    this.#entered.add(enteredPort);
  }

  #timeOf({ seconds, nanoseconds }: Captured): number {
    return (seconds - this.#baseSeconds) * 1e9 + nanoseconds;
  }
}
