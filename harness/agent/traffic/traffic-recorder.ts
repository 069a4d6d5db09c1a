import type { HostVerdict } from '../../../lib/flow-tree/flow-tree.ts';
import { decodeFrame } from '../../../lib/packet/decode.ts';
import { formatPort, type Port } from '../../../lib/topology/data-plane.ts';
import { findKeptSince } from '../../../lib/traffic/kept-packets.ts';
import type { Recording } from '../../../lib/traffic/recording.ts';
import type { LabPort } from '../../sandbox/layout.ts';
import type { PacketListener } from '../control/control-tap.ts';
import { type LabParts, listTrafficForwarders } from '../forwarders.ts';
import { NEIGHBOUR_TIMEOUT_MS } from '../hosts/host-stack.ts';
import { awaitJourneyEnd, type Forwarder } from '../journey-end.ts';
import type { Captured } from '../kernel/capture-ring.ts';
import type { Observer } from '../observer.ts';

const MAX_EVENTS = 200_000;
/** A recording with a gap gives only examples, or shows a loop, and this much more is enough for that. */
const KEPT_AFTER_GAP = 10_000;
const OVERFLOW = 'there was so much traffic that a buffer overflowed';
/** Traffic that never stops is no error: the recording ends after this, and says so. */
const QUIET_TIMEOUT_MS = 2000;

type RecordedParts = LabParts & { observer: Observer };

/** Keeps all that is seen of packets with no tag during one step. */
export class TrafficRecorder {
  readonly #recording: Recording = {
    observations: [],
    messages: [],
    losses: [],
    verdicts: new Map(),
    endNs: 0,
    lastChangeMs: 0,
    isBusy: false,
  };
  readonly #arrivals: { at: Port; timeNs: number; frame: Uint8Array }[] = [];
  #eventCount = 0;
  #maxEvents = MAX_EVENTS;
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

  addFrame(at: LabPort, seenNs: number, captured: Captured): void {
    // One ring has its frames in their true order, which equal times would hide. Several have only their times.
    const timeNs = this.#parts.observer.watchesHosts ? seenNs : Math.max(this.#lastNs + 1, seenNs);
    this.#lastNs = Math.max(this.#lastNs, timeNs);
    if (captured.followsGap) {
      this.#recording.gap ??= OVERFLOW;
      this.#maxEvents = Math.min(this.#maxEvents, this.#eventCount + KEPT_AFTER_GAP);
    }
    if (!this.#hasRoom()) return;
    const { outgoing, wireBytes } = captured;
    const frame = new Uint8Array(captured.frame);
    const direction = outgoing ? 'egress' : 'ingress';
    this.#recording.observations.push({ switch: at.node, port: at.port, direction, timeNs, frame, wireBytes });
    if (at.isOfHost ? !outgoing : outgoing && at.facesHost)
      this.#arrivals.push({ at: at.isOfHost ? at : at.peer, timeNs, frame });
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
   * `awaitsHolders`, an external controller that has kept a packet gets its `answer-timeout` to send it on, and a
   * router gets the time to find its next hop.
   */
  async finish(awaitsHolders: boolean, poll?: () => void): Promise<Recording> {
    const parts = this.#parts;
    const { daemon, tap, observer, shaper, hosts } = parts;
    const recording = this.#recording;
    this.#drain();
    recording.endNs = this.#lastNs;
    const keptSinceMs = awaitsHolders ? findKeptSince(recording.messages) : undefined;
    const answerByMs = keptSinceMs === undefined ? 0 : keptSinceMs + (tap?.answerTimeoutMs ?? 0);
    const isHeld = () => awaitsHolders && hosts.mayHoldPackets();
    let wasHeld = isHeld();
    const holders: Forwarder = {
      hasBacklog: () => parts.tracker.hasWaitingTraffic(),
      flush: async () => {
        wasHeld = isHeld();
      },
      graceMs: () => (wasHeld || performance.now() < answerByMs ? Infinity : (daemon.graceMs?.() ?? 0)),
    };
    const heldMs = Math.max(wasHeld ? NEIGHBOUR_TIMEOUT_MS : 0, answerByMs - performance.now());
    const totalMs = QUIET_TIMEOUT_MS + heldMs + (daemon.graceMs?.() ?? 0);
    const countEvents = () => {
      poll?.();
      this.#drain();
      return this.#eventCount;
    };
    recording.isBusy = !(await awaitJourneyEnd([holders, ...listTrafficForwarders(parts, totalMs)], countEvents, {
      totalMs,
    }));
    if (
      observer.takeUntaggedOverflow() ||
      shaper?.takeOverflow() ||
      daemon.countAllOverflows() !== this.#overflowsBefore
    )
      recording.gap ??= OVERFLOW;
    if (shaper?.isEmpty === false) recording.gap ??= 'packets were still on a slow link when the step ended';
    recording.lastChangeMs = performance.now() - (tap?.tally.unchangedMs ?? Infinity);
    recording.observations.sort((a, b) => a.timeNs - b.timeNs);
    this.#judgeArrivals();
    return recording;
  }

  /** Each kernel is asked once for packets that it would route alike. */
  #judgeArrivals(): void {
    const { hosts } = this.#parts;
    const known = new Map<string, HostVerdict | undefined>();
    for (const { at, timeNs, frame } of this.#arrivals.filter(({ at }) => hosts.has(at.node))) {
      const { ipSrc, ipDst, ip6Src, ip6Dst, ttl } = decodeFrame(frame);
      const key = [formatPort(at), ipSrc, ipDst, ip6Src, ip6Dst, ttl].join();
      const verdict = known.get(key) ?? hosts.judgeFrame(at, frame);
      known.set(key, verdict);
      if (verdict) this.#recording.verdicts.set(timeNs, verdict);
    }
  }

  #hasRoom(): boolean {
    if (++this.#eventCount <= this.#maxEvents) return true;
    this.#recording.gap ??= `there was too much traffic: a step keeps ${MAX_EVENTS} observations`;
    return false;
  }
}
