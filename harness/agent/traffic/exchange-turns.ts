import { LabError, ONE_BY_ONE_FIX } from '../../sandbox/lab-error.ts';
import type { ControlTap } from '../control/control-tap.ts';

/** An exchange with no answer after this long lets the next one start, so that silent pairs are waited for together. */
const TURN_MS = 100;

/** Decides when an exchange that has had no answer lets the next one start. */
export class ExchangeTurns {
  readonly #tap: ControlTap | undefined;
  readonly #isPing: boolean;
  #firstOverlapMs = Infinity;

  constructor(tap: ControlTap | undefined, isPing: boolean) {
    this.#tap = tap;
    this.#isPing = isPing;
  }

  isOver(startMs: number): boolean {
    const nowMs = performance.now();
    if (this.#tap === undefined) return nowMs - startMs >= TURN_MS;
    const { answerTimeoutMs, isOneByOne } = this.#tap;
    const { pace } = this.#tap.tally;
    if (isOneByOne) return false;
    // The kernels make all of a ping's packets, so a quiet controller is enough. A connection also waits for the agent.
    const isQuiet = this.#isPing && nowMs - Math.max(startMs, pace.lastAnswerMs) >= pace.turnMs;
    if (!isQuiet && nowMs - startMs < Math.max(TURN_MS, pace.turnMs)) return false;
    if (answerTimeoutMs === undefined) return true;
    if (pace.lastSlowAnswerMs > -Infinity) return false;
    // Until a controller has been seen to ignore a packet, one that it keeps may only be slow to come back.
    return pace.longestKeptMs >= answerTimeoutMs || !pace.hasKeptSince(startMs);
  }

  /** To be called when an exchange starts beside a silent one. */
  noteOverlap(): void {
    this.#firstOverlapMs = Math.min(this.#firstOverlapMs, performance.now());
  }

  /** Throws if an exchange may have had no answer only because it had to share the controller. */
  checkSilence(): void {
    const tap = this.#tap;
    if (tap?.answerTimeoutMs === undefined || tap.tally.pace.lastSlowAnswerMs < this.#firstOverlapMs) return;
    throw new LabError(
      `no verdict: the controller took ${(tap.tally.pace.slowestMs / 1000).toFixed(1)} s over a packet while several pairs ` +
        `were waiting for an answer, so one may have run out of time in its queue; ${ONE_BY_ONE_FIX}`,
    );
  }
}
