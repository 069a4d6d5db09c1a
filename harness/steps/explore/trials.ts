import { InputError } from '../../../lib/input/problem.ts';
import { type Failing, nameSymptom } from '../../../lib/steps/explore/causes.ts';
import { type FaultEvent, formatEvent, isChecked, listDown } from '../../../lib/steps/explore/events.ts';
import { listReasons } from '../../../lib/steps/explore/reasons.ts';
import type { ExploredFailure } from '../../../lib/steps/explore/result.ts';
import type { Step } from '../../../lib/steps/steps.ts';
import { TRACEBACK_HINT } from '../../controllers/controller.ts';
import { LabError, messageOf } from '../../sandbox/lab-error.ts';
import { planReset, type Reset } from './reset-lab.ts';
import type { TrialLab, TrialLabs } from './trial-labs.ts';

/** The events of a trial up to the first check that failed, and what that check found. */
export type Breach = Failing & Pick<ExploredFailure, 'line' | 'reasons' | 'probes' | 'traces'>;

/** A lab that has run the earlier steps, and the checks with no fault. */
interface Prepared {
  session: TrialLab;
  breach?: Breach;
  reset?: Reset;
  checkMs: number;
}

const MAX_WARNINGS = 5;

/** Runs the trials of one `explore` step. Once `signal` is aborted, every call rejects. */
export class Trials {
  labCount = 0;
  readonly #step: Step<'explore'>;
  readonly #labs: TrialLabs;
  readonly #signal: AbortSignal;
  readonly #ready: Prepared[] = [];
  /** How a lab's messages place an event. It is the line of `explore`, which says nothing. */
  readonly #ownLine: string;
  readonly #warnings = new Set<string>();

  constructor(step: Step<'explore'>, labs: TrialLabs, signal: AbortSignal) {
    this.#step = step;
    this.#labs = labs;
    this.#signal = signal;
    this.#ownLine = `during the step on line ${step.place.line}, `;
  }

  /** Prepares the first trial's lab, and says what a lab and a round of checks cost. */
  measure(): Promise<{ labMs: number; checkMs: number; breach?: Breach }> {
    return this.#labs.takeTurn(async () => {
      const startMs = performance.now();
      const prepared = await this.#prepare();
      const { breach, reset, checkMs } = prepared;
      if (breach) await prepared.session.discard();
      else this.#ready.push(prepared);
      return { labMs: reset ? 0 : performance.now() - startMs, checkMs, breach };
    });
  }

  /** Runs events, with the checks after each. `isCut` says whether they cut hosts apart. */
  run(events: FaultEvent[], { mustBeFresh = false } = {}): Promise<{ breach?: Breach; isCut: boolean }> {
    return this.#labs.takeTurn(async () => {
      const prepared = (!mustBeFresh && this.#ready.pop()) || (await this.#prepare());
      const { session, reset } = prepared;
      let { breach } = prepared;
      let [isCut, isReset] = [false, false];
      this.#passWarnings(session, []);
      try {
        for (let count = 1; count <= events.length && !breach; count++) {
          breach = await this.#advance(session, events.slice(0, count));
          this.#passWarnings(session, events.slice(0, count));
          isCut ||= session.lab.links.graph.hasCutHosts();
        }
        isReset = !breach && !mustBeFresh && (await reset?.([...listDown(events)])) === true;
        return { breach, isCut };
      } finally {
        if (isReset) this.#ready.push(prepared);
        else await session.discard();
      }
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.#ready.splice(0).map(({ session }) => session.discard()));
  }

  async #prepare(): Promise<Prepared> {
    this.#signal.throwIfAborted();
    const session = this.#labs.make(this.#signal);
    this.labCount++;
    try {
      await session.start();
      // The scenario's own lab has given the verdicts of these steps.
      for (const step of this.#labs.earlier) await session.run(findOwn(session, step));
      const startMs = performance.now();
      const breach = await this.#advance(session, []);
      const checkMs = performance.now() - startMs;
      const reset = breach ? undefined : await planReset(session, [...this.#labs.earlier, ...this.#step.checks]);
      return { session, breach, reset, checkMs };
    } catch (error) {
      await session.discard();
      throw error;
    }
  }

  /** Makes the last of these events happen, and runs the checks. */
  async #advance(session: TrialLab, events: FaultEvent[]): Promise<Breach | undefined> {
    const event = events.at(-1);
    const { checks } = findOwn(session, this.#step);
    const steps = [...(event ? [makeStep(event, this.#step)] : []), ...(isChecked(events) ? checks : [])];
    for (const step of steps) {
      const { line } = step.place;
      const known = session.report.failures.length;
      const breakWith = (symptom: string, reasons: string[]) => ({
        events,
        symptom,
        line,
        reasons,
        probes: [],
        traces: [],
      });
      try {
        const { step: verdict, probes, traces } = await session.run(step);
        const refusals = session.report.failures.slice(known);
        if (verdict.status === 'failed') {
          const symptom = `check ${(checks as Step[]).indexOf(step) + 1}, ${nameSymptom(verdict.failures, [...probes, ...traces])}`;
          return { events, symptom, line, ...listReasons(verdict.failures, probes, traces) };
        }
        // The scenario's own lab has reported what the switches refuse with no fault.
        if (event && refusals.length > 0)
          return breakWith('OpenFlow error', [refusals[0]?.replace(this.#ownLine, '') ?? '']);
      } catch (error) {
        this.#signal.throwIfAborted();
        if (!event || !(error instanceof LabError || error instanceof InputError)) throw error;
        // An app that crashes on a fault ends its lab, and is just what is being looked for.
        return breakWith('no verdict', [`no verdict: ${messageOf(error)}`]);
      }
    }
    return undefined;
  }

  /** Exceptions of a controller are warnings, and no trial's own report or log is kept. So each names its events. */
  #passWarnings({ report }: TrialLab, events: FaultEvent[]): void {
    const when = events.length > 0 ? ` after ${events.map(formatEvent).join(', ')}` : '';
    for (const text of report.warnings.splice(0)) {
      if (this.#warnings.size >= MAX_WARNINGS || this.#warnings.has(text) || this.#labs.hasWarned(text)) continue;
      this.#warnings.add(text);
      this.#labs.warn(`in a trial${when}: ${text.replace(this.#ownLine, '').replace(TRACEBACK_HINT, '')}`);
    }
  }
}

function makeStep({ part, up }: FaultEvent, { place, written }: Step): Step {
  const state = up ? 'up' : 'down';
  if (part.kind === 'link') return { kind: `link-${state}`, links: [part.link], place, written };
  if (part.kind === 'switch') return { kind: `switch-${state}`, switch: part.name, place, written };
  return { kind: `controller-${state}`, place, written };
}

/** A script may give its hosts other addresses each time, so its lab has read the steps again for its own network. */
function findOwn<One extends Step>({ lab }: TrialLab, step: One): One {
  return lab.completed?.steps.find((own): own is One => own.written === step.written) ?? step;
}
