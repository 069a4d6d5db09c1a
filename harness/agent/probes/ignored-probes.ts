import { setTimeout as sleep } from 'node:timers/promises';
import { ONE_BY_ONE_FIX } from '../../sandbox/lab-error.ts';
import type { ControlTap } from '../control/control-tap.ts';
import type { JourneyRecorder } from './journey-recorder.ts';

export const ANSWERED_OUT_OF_TURN =
  'no verdict: the controller ignored one probe, and answered another only after later ones had been sent, ' +
  `so their trees may be wrong; ${ONE_BY_ONE_FIX}`;

export interface Following {
  /** Returns when the probe has stopped moving. The controller gets this long, or else its `answer-timeout`. */
  awaitEnd(patienceMs?: number): Promise<void>;
  countEvents(): number;
}

/**
 * Lets the probes that a controller ignores wait out their `answer-timeout` together. Only time tells a controller that
 * ignores a probe from one that is slow, so this starts once it has ignored a probe for the whole of that time.
 */
export class IgnoredProbes {
  readonly #waiting = new Map<number, JourneyRecorder>();
  #isIgnoring = false;
  #untilMs = 0;
  /** The tap's count of table changes when the first probe began to wait, and after those that have a known cause. */
  #changes = { atStart: 0, explained: 0 };

  has(id: number): boolean {
    return this.#waiting.has(id);
  }

  /** Follows a probe that has just been sent alone. If `mayLeave`, it may be left waiting for the controller. */
  async follow(id: number, journey: JourneyRecorder, tap: ControlTap, mayLeave: boolean, following: Following) {
    const { answerTimeoutMs = 0 } = tap;
    const { changeCount } = tap.tally;
    const turnMs = Math.min(tap.tally.pace.turnMs, answerTimeoutMs);
    const isKept = () => journey.copies.withController > 0 && !journey.record.isCut;
    const isHurried = mayLeave && this.#isIgnoring && tap.answersEchoes;
    await following.awaitEnd(isHurried ? turnMs : undefined);
    if (isHurried && isKept()) {
      // On a busy machine the controller may not have run at all during its turn. One more echo shows that it has.
      const eventCount = following.countEvents();
      await tap.flush({ asksAll: true });
      if (tap.tally.changeCount === changeCount && following.countEvents() === eventCount) {
        if (this.#waiting.size === 0) this.#changes = { atStart: changeCount, explained: changeCount };
        this.#waiting.set(id, journey);
        this.#untilMs = performance.now() + answerTimeoutMs - turnMs;
        journey.record.isWaiting = true;
        return;
      }
      await following.awaitEnd();
    }
    const isPrompt = journey.record.packetOuts.length > 0 && tap.tally.pace.slowestMs <= turnMs;
    if (isKept()) this.#isIgnoring = tap.tally.changeCount === changeCount;
    else if (isPrompt && this.#changes.explained === changeCount) this.#changes.explained = tap.tally.changeCount;
  }

  /**
   * Waits out the probes' time if `isDue`, or if a table has changed, which no further probe may overtake. `changed`
   * means that a change may have been a late answer to one of them.
   */
  async finish(tap: ControlTap, isDue: boolean): Promise<'waiting' | 'unchanged' | 'changed'> {
    if (!isDue && tap.tally.changeCount === this.#changes.atStart) return 'waiting';
    await sleep(Math.max(0, this.#untilMs - performance.now()));
    await tap.flush();
    for (const { record } of this.#waiting.values()) record.isWaiting = false;
    this.#waiting.clear();
    return tap.tally.changeCount === this.#changes.explained ? 'unchanged' : 'changed';
  }
}
