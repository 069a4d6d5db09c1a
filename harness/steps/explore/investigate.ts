import { type Failing, isExplainedBy, keyCause } from '../../../lib/steps/explore/causes.ts';
import { type FaultEvent, formatEvent } from '../../../lib/steps/explore/events.ts';
import { writeFailureScenario } from '../../../lib/steps/explore/failure-scenario.ts';
import type { ExploredFailure } from '../../../lib/steps/explore/result.ts';
import { keyEvents, shrink } from '../../../lib/steps/explore/shrink.ts';
import type { Step } from '../../../lib/steps/steps.ts';
import type { TrialLabs } from './trial-labs.ts';
import type { Breach, Trials } from './trials.ts';

/** A failure that repeats in this many fresh labs is confirmed. One that does not is run more often, for its rate. */
const CONFIRMING_RUNS = 2;
const FLAKY_RUNS = 10;

/** Turns failed trials into failures: shrunk, confirmed, written as scenarios, and one for each cause. */
export class Investigator {
  readonly failures: ExploredFailure[] = [];
  readonly #confirmed: (Failing & { failure: ExploredFailure })[] = [];
  readonly #step: Step<'explore'>;
  readonly #labs: TrialLabs;
  readonly #trials: Trials;

  constructor(step: Step<'explore'>, labs: TrialLabs, trials: Trials) {
    this.#step = step;
    this.#labs = labs;
    this.#trials = trials;
  }

  /** Whether the checks are known to fail with no fault, so that no trial can tell anything. */
  get isHopeless(): boolean {
    return this.#confirmed.some(({ events }) => events.length === 0);
  }

  /** Counts a trial that starts with the very events of a known failure, and so need not be run. */
  countIfKnown(events: FaultEvent[]): boolean {
    const known = this.#confirmed.find(
      (one) => keyEvents(events.slice(0, one.events.length)) === keyEvents(one.events),
    );
    if (known) known.failure.trials++;
    return known !== undefined;
  }

  /** If the trials are stopped meanwhile, it keeps the failure as far as it has got, and rejects. */
  async investigate(found: Breach): Promise<void> {
    const known = this.#confirmed.find((cause) => isExplainedBy(found, cause))?.failure ?? this.#findSame(found);
    if (known) return void known.trials++;
    let breach = found;
    const attempt = async (events: FaultEvent[], mustBeFresh = false) => {
      const { breach: next } = await this.#trials.run(events, { mustBeFresh });
      return next?.symptom === found.symptom ? next : undefined;
    };
    let standing: Pick<ExploredFailure, 'flaky' | 'unconfirmed'> = { unconfirmed: true };
    try {
      await shrink(found.events, this.#step.atOnce, async (events) => {
        const shorter = await attempt(events);
        breach = shorter ?? breach;
        return shorter?.events.length;
      });
      if (this.#findSame(breach)) return;
      let [failed, runs] = [0, 0];
      while (runs < (failed === runs ? CONFIRMING_RUNS : FLAKY_RUNS)) {
        // A check that fails before the last event does not show that these events are the cause.
        if ((await attempt(breach.events, true))?.events.length === breach.events.length) failed++;
        runs++;
        if (failed < runs) standing = { flaky: { failed, runs } };
      }
      if (failed === runs) standing = {};
    } finally {
      this.#keep(breach, standing);
    }
  }

  #findSame(failing: Failing): ExploredFailure | undefined {
    const key = keyCause(failing);
    return this.failures.find(({ cause }) => cause === key);
  }

  #keep(breach: Breach, standing: Pick<ExploredFailure, 'flaky' | 'unconfirmed'>): void {
    const same = this.#findSame(breach);
    if (same) return void same.trials++;
    const { events, symptom, ...found } = breach;
    const { scenario, earlier } = this.#labs;
    const explored = {
      name: scenario.name,
      written: scenario.getWritten(),
      earlier: earlier.map(({ written }) => written),
      checks: this.#step.checks.map(({ written }) => written),
    };
    const failure = {
      events: events.map(formatEvent),
      scenario: '',
      cause: keyCause(breach),
      trials: 1,
      ...standing,
      ...found,
    };
    // It is listed first, so that a full disk cannot turn it into a pass.
    this.failures.push(failure);
    failure.scenario = this.#labs.save((folder) => writeFailureScenario({ ...explored, folder }, events));
    if (!standing.flaky && !standing.unconfirmed) this.#confirmed.push({ events, symptom, failure });
  }
}
