import { countOf } from '../input/wording.ts';
import type { ScenarioReport } from './report.ts';
import { combineStatuses } from './status.ts';
import { listObserved } from './trees.ts';

interface Tally {
  step: number;
  title: string;
  /** For each distinct tree, as text: the numbers of the runs that saw it, counted from 1. */
  variants: Map<string, number[]>;
}

const MAX_TREES_A_STEP = 20;

/** Folds the runs of one scenario into one entry. Only one run's probes are held, however many runs there are. */
export class Repeats {
  readonly #runs: NonNullable<ScenarioReport['repeats']> = [];
  readonly #tallies = new Map<string, Tally>();
  #kept: ScenarioReport;
  #error: string | undefined;

  constructor(first: ScenarioReport) {
    this.#kept = first;
    this.add(first);
  }

  add(run: ScenarioReport): void {
    const stepMetrics = run.steps.map(({ metrics = {} }) => metrics);
    const number = this.#runs.push({ status: run.status, timings: run.timings, metrics: run.metrics, stepMetrics });
    if (this.#kept.status === 'passed' && run.status !== 'passed') this.#kept = run;
    if (run.error !== undefined) this.#error ??= `run ${number}: ${run.error}`;
    for (const [key, { step, title, lines }] of listObserved(run)) {
      const tally: Tally = this.#tallies.get(key) ?? { step, title, variants: new Map() };
      const text = lines.map((line) => `    ${line}`).join('\n');
      this.#tallies.set(key, tally);
      if (!tally.variants.get(text)?.push(number)) tally.variants.set(text, [number]);
    }
  }

  /** A tree that varies fails its step. */
  finish(): ScenarioReport {
    const varying = [...this.#tallies.values()].filter(({ variants }) => variants.size > 1);
    const steps = this.#kept.steps.map((step) => {
      const own = varying.filter((tally) => tally.step === step.step);
      if (own.length === 0) return step;
      const more = own.length - MAX_TREES_A_STEP;
      const told = own.slice(0, MAX_TREES_A_STEP).map(describeVariants);
      const failures = [...step.failures, ...told, ...(more > 0 ? [`… and ${more} more that vary`] : [])];
      return { ...step, status: 'failed' as const, failures };
    });
    const error = this.#error !== undefined && { error: this.#error };
    return { ...this.#kept, ...error, status: combineStatuses([...this.#runs, ...steps]), steps, repeats: this.#runs };
  }
}

function describeVariants({ title, variants }: Tally): string {
  const blocks = [...variants].map(
    ([text, runs]) => `  in ${countOf(runs.length, 'run')}, first in run ${runs[0]}\n${text}`,
  );
  return [`the tree varies between runs: ${title}`, ...blocks].join('\n');
}
