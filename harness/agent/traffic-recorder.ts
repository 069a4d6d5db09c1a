import type { Port } from '../../lib/topology/data-plane.ts';
import type { Recording } from '../../lib/traffic/recording.ts';
import type { Captured } from './capture-ring.ts';
import type { PacketListener } from './control-tap.ts';
import { type LabParts, listTrafficForwarders } from './forwarders.ts';
import { awaitJourneyEnd, type Forwarder } from './journey-end.ts';
import type { Observer } from './observer.ts';

const MAX_EVENTS = 200_000;
/** Traffic that never stops is no error: the recording ends after this, and says so. */
const QUIET_TIMEOUT_MS = 2000;

type RecordedParts = LabParts & { observer: Observer };

/** Keeps all that is seen of packets with no tag during one step. */
export class TrafficRecorder {
  readonly #recording: Recording = {
    observations: [],
    messages: [],
    losses: [],
    endNs: 0,
    lastChangeMs: 0,
    isBusy: false,
  };
  #eventCount = 0;
  #lastNs = 0;
  readonly #parts: RecordedParts;
  readonly #drain: () => void;
  readonly #overflowsBefore: number;

  /** `drain` passes on all that has been observed so far. */
  constructor(parts: RecordedParts, drain: () => void) {
    this.#parts = parts;
    this.#drain = drain;
    parts.observer.takeUntaggedOverflow();
    parts.shaper?.takeOverflow();
    this.#overflowsBefore = parts.daemon.countAllOverflows();
  }

  addFrame({ node, port }: Port, timeNs: number, { outgoing, frame, wireBytes }: Captured): void {
    // Frames come in their true order, which equal times would hide.
    this.#lastNs = Math.max(this.#lastNs + 1, timeNs);
    if (!this.#hasRoom()) return;
    const direction = outgoing ? 'egress' : 'ingress';
    this.#recording.observations.push({
      switch: node,
      port,
      direction,
      timeNs: this.#lastNs,
      frame: new Uint8Array(frame),
      wireBytes,
    });
  }

  addMessage(name: string, message: Parameters<PacketListener>[1]): void {
    if (!this.#hasRoom()) return;
    const frame = new Uint8Array(message.frame);
    this.#recording.messages.push({
      ...message,
      frame,
      switch: name,
      afterNs: this.#lastNs,
      timeMs: performance.now(),
    });
  }

  addLoss({ node, port }: Port, frame: Uint8Array): void {
    if (this.#hasRoom())
      this.#recording.losses.push({ to: { node, port }, frame: new Uint8Array(frame), afterNs: this.#lastNs });
  }

  /**
   * Waits until the packets that have been sent have stopped moving. `poll` keeps flowtree's sockets answering. If
   * `awaitsController`, an external controller that has kept a packet gets its `answer-timeout` to send it on.
   */
  async finish(awaitsController: boolean, poll?: () => void): Promise<Recording> {
    const parts = this.#parts;
    const { daemon, tap, observer, shaper } = parts;
    const recording = this.#recording;
    this.#drain();
    recording.endNs = this.#lastNs;
    const asked = recording.messages.filter(({ kind }) => kind === 'packet-in');
    const isKept = awaitsController && asked.length > recording.messages.length - asked.length;
    const answerByMs = isKept ? (asked.at(-1)?.timeMs ?? 0) + (tap?.answerTimeoutMs ?? 0) : 0;
    const holders: Forwarder = {
      hasBacklog: () => daemon.hasAnyWaiting(),
      graceMs: () => (performance.now() < answerByMs ? Infinity : 0),
    };
    const totalMs = QUIET_TIMEOUT_MS + Math.max(0, answerByMs - performance.now());
    const countEvents = () => {
      poll?.();
      this.#drain();
      return this.#eventCount;
    };
    recording.isBusy = !(await awaitJourneyEnd([...listTrafficForwarders(parts, totalMs), holders], countEvents, {
      totalMs,
    }));
    if (
      observer.takeUntaggedOverflow() ||
      shaper?.takeOverflow() ||
      daemon.countAllOverflows() !== this.#overflowsBefore
    )
      recording.gap = 'there was so much traffic that a buffer overflowed';
    if (shaper?.isEmpty === false) recording.gap ??= 'packets were still on a slow link when the step ended';
    recording.lastChangeMs = performance.now() - (tap?.unchangedMs ?? Infinity);
    return recording;
  }

  #hasRoom(): boolean {
    if (++this.#eventCount <= MAX_EVENTS) return true;
    this.#recording.gap = `there was too much traffic: a step keeps ${MAX_EVENTS} observations`;
    return false;
  }
}
