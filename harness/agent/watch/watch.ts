import { isCutCopy } from '../../../lib/capture/resemble.ts';
import type { Inspected } from '../../../lib/openflow/inspect.ts';
import { decodeFrame } from '../../../lib/packet/decode.ts';
import { FIRST_WATCH_ID, retagFrame } from '../../../lib/packet/tag.ts';
import type { Port } from '../../../lib/topology/data-plane.ts';
import { readClockMs } from '../../sandbox/wait.ts';
import { type LabParts, listProbeForwarders } from '../forwarders.ts';
import { awaitJourneyEnd, type Forwarder } from '../journey-end.ts';
import type { JourneyRecord, JourneyRecorder } from '../probes/journey-recorder.ts';
import type { Overflows } from '../probes/overflows.ts';
import type { LinkLosses } from './link-losses.ts';
import { WatchSender } from './watch-sender.ts';

export interface WatchedProbe {
  /** When it was sent and last seen, on the monotonic clock. */
  sentMs: number;
  seenMs: number;
  frame: Uint8Array;
  record: JourneyRecord;
}

/** What a watch needs of the tracker, which reads all captures and messages. */
export interface WatchTracker {
  drain(): void;
  open(frame: Uint8Array): JourneyRecorder;
  close(id: number, journey: JourneyRecorder, hasOverflowed: boolean): JourneyRecord;
  readonly overflows: Overflows;
}

export interface WatchSettings {
  source: Port;
  /** A packet socket on that port. */
  fd: number;
  frame: Uint8Array;
  everyMs: number;
  nonce: number;
  portCount: number;
}

/** Probes whose journeys are waited for together. The next batch fills meanwhile. */
interface Batch {
  journeys: Map<number, JourneyRecorder>;
  eventCount: number;
  /** The ports that its probes have arrived at, and those of them whose queue has not been seen empty since. */
  entered: Set<number>;
  unread: Set<number>;
  hasOverflowed(portIndexes: Iterable<number>): boolean;
  burstsBefore: number;
}

/** A probe that loops is stopped only once its capture has been read. */
const DRAIN_MS = 4;
/** After this many storms the watch has long failed, so the next probe waits until each further one has died down. */
const STORMS_AT_FULL_PACE = 20;
const MIN_STORM_SIGHTINGS = 40;
const STORM_PAUSE_MS = 50;
/** A frame that has not crossed a link this long after the link went down never will. */
const DEAD_LINK_MS = 100;
/** Open vSwitch queues this many for a tap that has fallen behind, and drops the rest. */
const MAX_WAITING_PACKET_INS = 100;
const BUSY_TIMEOUT_MS = 10_000;

let nextId = FIRST_WATCH_ID;

/** Follows a steady stream of probes, apart from the probes of any step that runs meanwhile. */
export class Watch {
  readonly sender: WatchSender;
  readonly #firstId = nextId;
  readonly #settings: WatchSettings;
  readonly #tracker: WatchTracker;
  readonly #links: LinkLosses;
  readonly #timer: NodeJS.Timeout;
  readonly #open = new Map<JourneyRecorder, { batch: Batch; seenMs: number }>();
  readonly #byNumber = new Map<number, JourneyRecorder>();
  readonly #late = new Set<number>();
  readonly #unbroken = new Map<string, number>();
  #batch: Batch;
  #openedCount = 0;
  #stormCount = 0;
  #burstCount = 0;
  #hasCutCopy = false;

  constructor(settings: WatchSettings, tracker: WatchTracker, links: LinkLosses) {
    this.#settings = settings;
    this.#tracker = tracker;
    this.#links = links;
    this.#batch = this.#makeBatch();
    this.sender = new WatchSender(settings.fd, settings.everyMs, (number) => this.#makeFrame(number));
    this.#timer = setInterval(() => {
      this.sender.refill();
      tracker.drain();
    }, DRAIN_MS);
  }

  /** Whether the id is that of one of this watch's probes, sent or about to be. */
  owns(id: number): boolean {
    return id >= this.#firstId && id <= this.#firstId + this.sender.sentCount;
  }

  /** Nothing for a probe whose journey has been declared over. */
  find(id: number): JourneyRecorder | undefined {
    this.#openUpTo(id - this.#firstId + 1);
    return this.#byNumber.get(id - this.#firstId);
  }

  /** Returns false if the journey is not this watch's. `enteredPort` is where a copy has reached a switch. */
  noteEvent(journey: JourneyRecorder, enteredPort?: number): boolean {
    const own = this.#open.get(journey);
    if (own === undefined) return false;
    own.seenMs = readClockMs();
    own.batch.eventCount++;
    const { isCut, sightings } = journey.record;
    // A flood with no loop passes each port at most once each way. More probes would only keep these from being stopped.
    const isMultiplying = sightings.length / 4 > Math.max(MIN_STORM_SIGHTINGS, 2 * this.#settings.portCount);
    if (isMultiplying || (isCut && this.#stormCount > STORMS_AT_FULL_PACE)) this.sender.pause(STORM_PAUSE_MS);
    if (enteredPort !== undefined) for (const ports of [own.batch.entered, own.batch.unread]) ports.add(enteredPort);
    return true;
  }

  noteLate(id: number): void {
    this.#late.add(id - this.#firstId);
  }

  noteStorm(): void {
    this.#stormCount++;
  }

  /** Counts the packet-ins that are read from a switch in one go. */
  notePacketIn(name: string): void {
    if (this.#unbroken.size === 0) setImmediate(() => this.#unbroken.clear());
    const count = (this.#unbroken.get(name) ?? 0) + 1;
    this.#unbroken.set(name, count);
    if (count === MAX_WAITING_PACKET_INS) this.#burstCount++;
  }

  /** A watch's probes differ only in their tags, so a copy without one could be that of any that the controller has. */
  noteUntagged(name: string, { frame, inPort, outputs }: Extract<Inspected, { kind: 'packet-out' }>): void {
    const isAlike = frame.length > 0 && outputs.length > 0 && resembles(frame, this.#settings.frame);
    for (const journey of this.#open.keys()) {
      if (journey.withController.count === 0) continue;
      if (isAlike) journey.markUnsure();
      else journey.withController.noteOther({ switch: name, inPort, outputs }, frame);
    }
  }

  /** Takes a frame with no tag that a switch has sent. A command or a controller may have added the rule that cut it. */
  noteUntaggedEgress(frame: Uint8Array): void {
    this.#hasCutCopy ||= isCutCopy(frame, this.#settings.frame);
  }

  /**
   * Waits until the probes that have been sent so far have stopped moving, and returns them in order. `late` numbers
   * the earlier ones that have moved again. Make one call at a time.
   */
  async collect(parts: LabParts): Promise<{ probes: WatchedProbe[]; late: number[]; hasCutCopy: boolean }> {
    const batch = this.#batch;
    // A probe of the next batch may be sent at any moment from here on, so its count of overflows starts first.
    const next = this.#makeBatch();
    this.#openUpTo(this.sender.sentCount);
    this.#batch = next;
    const journeys = [...batch.journeys.values()];
    const deadLinks: Forwarder = { flush: async () => this.#noteDeadLinks(batch) };
    const countEvents = () => {
      this.#tracker.drain();
      return batch.eventCount;
    };
    const forwarders = [...listProbeForwarders(parts, journeys, batch.unread), deadLinks];
    const hasEnded = await awaitJourneyEnd(forwarders, countEvents, { backlogMs: BUSY_TIMEOUT_MS });
    const hasGap = !hasEnded || batch.hasOverflowed(batch.entered);
    const probes = [...batch.journeys].map(([number, journey]) => {
      const sentMs = this.sender.readSentMs(number);
      const seenMs = Math.max(sentMs, this.#open.get(journey)?.seenMs ?? 0);
      this.#open.delete(journey);
      this.#byNumber.delete(number);
      journey.withController.finish(performance.now() - (parts.tap?.tally.unchangedMs ?? Infinity));
      const isUnsure =
        (journey.isUnsure && journey.withController.count > 0) ||
        (this.#burstCount > batch.burstsBefore && journey.hasDeadEnd);
      const record = this.#tracker.close(this.#firstId + number, journey, hasGap || isUnsure);
      return { sentMs, seenMs, frame: journey.frames[0] ?? this.#settings.frame, record };
    });
    const late = [...this.#late];
    this.#late.clear();
    return { probes, late, hasCutCopy: this.#hasCutCopy };
  }

  /** Sends no more. One more call of `collect` gives the last probes. */
  async stop(): Promise<void> {
    await this.sender.stop();
    clearInterval(this.#timer);
    nextId = this.#firstId + this.sender.sentCount + 1;
  }

  #noteDeadLinks({ journeys }: Batch): void {
    for (const [number, journey] of journeys) {
      const { onLinks, delayed } = journey.copies;
      if (onLinks <= 0 || delayed > 0 || journey.record.isCut) continue;
      const sentMs = this.sender.readSentMs(number);
      const silentMs = readClockMs() - Math.max(sentMs, this.#open.get(journey)?.seenMs ?? 0);
      if (silentMs >= DEAD_LINK_MS) this.#links.addLosses(journey, this.#settings.source, sentMs);
    }
  }

  #openUpTo(count: number): void {
    for (; this.#openedCount < count; this.#openedCount++) {
      const journey = this.#tracker.open(this.#makeFrame(this.#openedCount));
      journey.addDeparture(this.#settings.source.node);
      this.#batch.journeys.set(this.#openedCount, journey);
      this.#byNumber.set(this.#openedCount, journey);
      this.#open.set(journey, { batch: this.#batch, seenMs: 0 });
    }
  }

  #makeFrame(number: number): Uint8Array {
    return retagFrame(this.#settings.frame, { lab: this.#settings.nonce, id: this.#firstId + number, replay: false });
  }

  #makeBatch(): Batch {
    const hasOverflowed = this.#tracker.overflows.mark();
    return {
      journeys: new Map(),
      eventCount: 0,
      entered: new Set(),
      unread: new Set(),
      hasOverflowed,
      burstsBefore: this.#burstCount,
    };
  }
}

function resembles(frame: Uint8Array, probe: Uint8Array): boolean {
  const [one, other] = [decodeFrame(frame), decodeFrame(probe)];
  const isSame = (field: 'ethType' | 'ethSrc' | 'ipSrc' | 'ip6Src') => one[field] === other[field];
  return isSame('ethType') && (isSame('ethSrc') || (isSame('ipSrc') && isSame('ip6Src')));
}
