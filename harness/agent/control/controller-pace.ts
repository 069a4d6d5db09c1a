import type { Inspected } from '../../../lib/openflow/inspect.ts';

/** After this long with no answer, and twice its slowest answer, a controller is likely to be ignoring a packet. */
const MIN_TURN_MS = 20;
/** A controller this slow could run out of time over many pings that it would answer one by one. */
const SLOW_ANSWER_MS = 500;
const MAX_REMEMBERED = 10_000;

/** Measures how long the controller takes to send a packet on, and remembers the packets that it has kept. */
export class ControllerPace {
  slowestMs = 0;
  lastAnswerMs = -Infinity;
  /** When it last took longer than `SLOW_ANSWER_MS`. */
  lastSlowAnswerMs = -Infinity;
  /** When the controller was first and last sent each frame, oldest first. */
  readonly #kept = new Map<string, { firstMs: number; lastMs: number }>();

  get turnMs(): number {
    return Math.max(MIN_TURN_MS, 2 * this.slowestMs);
  }

  /** How long the oldest packet that it has not sent on has been with it. */
  get longestKeptMs(): number {
    const [oldest] = this.#kept.values();
    return oldest ? performance.now() - oldest.firstMs : 0;
  }

  /** Whether it has kept a packet that it was sent after this time. */
  hasKeptSince(sinceMs: number): boolean {
    for (const { lastMs } of this.#kept.values()) if (lastMs >= sinceMs) return true;
    return false;
  }

  note({ kind, frame }: Extract<Inspected, { frame: Buffer }>): void {
    const [key, nowMs] = [frame.toString('latin1'), performance.now()];
    const kept = this.#kept.get(key);
    if (kind === 'packet-in') {
      if (kept) kept.lastMs = nowMs;
      else if (this.#kept.size < MAX_REMEMBERED) this.#kept.set(key, { firstMs: nowMs, lastMs: nowMs });
    } else if (kept) {
      this.#kept.delete(key);
      this.lastAnswerMs = nowMs;
      this.slowestMs = Math.max(this.slowestMs, nowMs - kept.lastMs);
      if (nowMs - kept.lastMs > SLOW_ANSWER_MS) this.lastSlowAnswerMs = nowMs;
    }
  }
}
