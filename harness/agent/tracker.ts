import { setTimeout as sleep } from 'node:timers/promises';
import { readTag, type Tag } from '../../lib/packet/tag.ts';
import { LabError } from '../sandbox/lab-error.ts';
import type { LabPort } from '../sandbox/layout.ts';
import type { Captured } from './capture-ring.ts';
import type { ControlTap, PacketListener } from './control-tap.ts';
import { Journey, type JourneyRecord } from './journey.ts';
import type { Observer } from './observer.ts';
import type { Shaper, ShaperListener } from './shaper.ts';
import { StormGuard } from './storm-guard.ts';
import type { SwitchDaemon } from './switch-daemon.ts';

export interface Departure {
  id: number;
  frame: Uint8Array;
  /** It is put on a link between switches. */
  isInjected: boolean;
  /** False where the link is down, so that nothing left. */
  send(): boolean;
}

/** How long a queue that holds a probe may stay busy with other traffic. */
const BUSY_TIMEOUT_MS = 10_000;
/** How long the kernel may take to move a frame across a veth pair before the frame counts as lost. */
const LINK_TIMEOUT_MS = 2000;
/** Someone else's controller may follow one packet-out with more, or with a rule. */
const AFTERTHOUGHT_MS = 20;
const POLL_MS = 2;
/** A socket filter has room for this many. */
const MAX_HIDDEN = 256;

/** Follows probes from their departure until nothing of them is left anywhere in the lab. */
export class Tracker {
  tap: ControlTap | undefined;
  shaper: Shaper | undefined;
  readonly stormGuard = new StormGuard();
  readonly #ports: LabPort[];
  readonly #switchNames: Set<string>;
  readonly #nonce: number;
  readonly #observer: Observer;
  readonly #daemon: SwitchDaemon;
  readonly #baseSeconds = Math.floor(Date.now() / 1000);
  #journeys = new Map<number, Journey>();
  /** Ports where a probe has arrived, and whose queue has not been seen empty since. */
  readonly #unread = new Set<number>();
  readonly #entered = new Set<number>();
  readonly #storms: number[] = [];
  /** Probes that were cut or lost, so that copies may turn up later. */
  readonly #abandoned = new Set<number>();
  #isHiding = false;
  #newsCount = 0;
  #lastTimeNs = 0;

  constructor(ports: LabPort[], nonce: number, observer: Observer, daemon: SwitchDaemon) {
    this.#ports = ports;
    this.#switchNames = new Set(ports.map(({ node }) => node));
    this.#nonce = nonce;
    this.#observer = observer;
    this.#daemon = daemon;
  }

  async trace(departures: Departure[]): Promise<JourneyRecord[]> {
    this.drain();
    this.#observer.takeOverflow();
    this.shaper?.takeOverflow();
    this.#entered.clear();
    const overflowsBefore = this.#ports.map((_, index) => this.#daemon.countOverflows(index));
    this.#journeys = new Map(departures.map(({ id, frame, isInjected }) => [id, new Journey(frame, isInjected)]));
    const journeys = [...this.#journeys.values()];
    if (!this.#isHiding && departures.some(({ frame }) => readTag(frame)?.replay)) this.#hide();
    departures.forEach(({ send }, index) => {
      const journey = journeys[index];
      if (!send() && journey) journey.onLinks = 0;
    });
    await this.#awaitEnd(journeys);
    const ended = [...this.#journeys];
    this.#journeys = new Map();
    const hasOverflowed =
      this.#observer.takeOverflow() ||
      this.shaper?.takeOverflow() ||
      [...this.#entered].some((index) => this.#daemon.countOverflows(index) !== overflowsBefore[index]);
    return ended.map(([id, { record, onLinks }]) => {
      // A storm may overflow buffers, so long as the sightings that were kept have no gap.
      record.isLost ||= !record.isCut && (hasOverflowed || onLinks !== 0);
      if (record.isLost || record.isCut) this.#abandoned.add(id);
      const { isLost, losses, isCut, packetIns, packetOuts } = record;
      this.#observer.note({ id, isLost: isLost || losses.length > 0, isCut, packetIns, packetOuts });
      return record;
    });
  }

  /** Reads what has been captured. */
  drain(): void {
    const stormCount = this.#storms.length;
    this.#observer.drain((portIndex, captured) => this.#take(portIndex, captured));
    if (this.#storms.length > stormCount) this.#hide();
    this.shaper?.pump();
  }

  readonly takeLinkEvent: ShaperListener = (event, tag, { node, port }, { lossPercent }) => {
    const journey = this.#find(tag);
    if (journey === undefined) return;
    this.#newsCount++;
    if (event !== 'lost') {
      journey.held += event === 'held' ? 1 : -1;
      return;
    }
    if (this.#switchNames.has(node)) journey.onLinks--;
    journey.record.losses.push({ node, port });
    journey.record.isHopeless ||= lossPercent === 100;
  };

  readonly takePacket: PacketListener = (name, message) => {
    const tag = readTag(message.frame);
    const journey = this.#find(tag);
    if (journey === undefined) return message.kind === 'packet-out' || this.stormGuard.admits(name, message.frame);
    this.#newsCount++;
    const copy = { switch: name, inPort: message.inPort };
    if (message.kind === 'packet-out') {
      journey.addPacketOut({ ...copy, outputs: message.outputs });
      return true;
    }
    journey.record.packetIns.push(copy);
    // A controller must not learn from a replay.
    if (!tag?.replay) journey.withController.push(copy);
    return !tag?.replay;
  };

  #hide(): void {
    const inner = this.#ports.flatMap(({ facesHost }, index) => (facesHost ? [] : [index]));
    this.#daemon.hide(inner, this.#storms.slice(-MAX_HIDDEN));
    this.#isHiding = true;
  }

  /**
   * A copy is on a link, in a port's queue, in the hands of ovs-vswitchd, or with the controller. A round is quiet when
   * the queues were empty, the others have since finished what they held, and nothing new was seen. It takes two, since
   * the capture can see a frame an instant before the switch's queue has it.
   */
  async #awaitEnd(journeys: Journey[]): Promise<void> {
    let lastNewsMs = performance.now();
    let countSeen = this.#newsCount;
    for (let quietRounds = 0; ; ) {
      this.drain();
      for (const index of this.#unread) if (!this.#daemon.hasWaiting(index)) this.#unread.delete(index);
      const [wereRead, countBefore] = [this.#unread.size === 0, this.#newsCount];
      await this.tap?.flush();
      await this.#daemon.turn();
      this.drain();
      const nowMs = performance.now();
      quietRounds = wereRead && this.#newsCount === countBefore ? quietRounds + 1 : 0;
      if (this.#newsCount !== countSeen) [lastNewsMs, countSeen] = [nowMs, this.#newsCount];
      if (quietRounds >= 2) {
        if (journeys.every((journey) => nowMs - lastNewsMs >= this.#findPatienceMs(journey))) return;
        await sleep(POLL_MS);
      } else if (!wereRead && nowMs - lastNewsMs > BUSY_TIMEOUT_MS) {
        throw new LabError(
          'cannot tell where a probe ended: other traffic keeps the switches busy; it may be a storm, see capture.pcapng',
        );
      }
    }
  }

  /** How long a quiet lab is watched for a copy whose fate nothing else can tell. */
  #findPatienceMs({ onLinks, held, withController, record }: Journey): number {
    if (held > 0) return Number.POSITIVE_INFINITY;
    if (record.isCut) return 0;
    const linkMs = onLinks === 0 ? 0 : LINK_TIMEOUT_MS;
    const answerMs = this.tap?.settings.answerTimeoutMs;
    if (answerMs === undefined) return linkMs;
    return Math.max(linkMs, withController.length > 0 ? answerMs : record.packetOuts.length > 0 ? AFTERTHOUGHT_MS : 0);
  }

  #find(tag: Tag | undefined): Journey | undefined {
    if (tag?.lab !== this.#nonce) return undefined;
    const journey = this.#journeys.get(tag.id);
    if (journey !== undefined || this.#abandoned.has(tag.id)) return journey;
    const fix = this.tap ? '; if the controller is this slow, raise its "answer-timeout"' : '';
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
    this.#newsCount++;
    if (!outgoing) {
      this.#unread.add(portIndex);
      this.#entered.add(portIndex);
    }
    if (journey.record.isCut) return false;
    // The ring's order is the order of causes, even where the clock has been set back.
    const timeNs = (captured.seconds - this.#baseSeconds) * 1e9 + captured.nanoseconds;
    this.#lastTimeNs = Math.max(this.#lastTimeNs, timeNs);
    journey.add(portIndex, this.#ports[portIndex]?.facesHost ?? false, this.#lastTimeNs, captured);
    if (journey.record.isCut && !tag.replay) this.#storms.push(tag.id);
    return true;
  }
}
