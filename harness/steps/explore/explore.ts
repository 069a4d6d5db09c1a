import { availableParallelism } from 'node:os';
import { formatCount } from '../../../lib/input/limits.ts';
import { countOf } from '../../../lib/input/wording.ts';
import type { FaultEvent, Part } from '../../../lib/steps/explore/events.ts';
import { listTrials, measurePlan } from '../../../lib/steps/explore/plan.ts';
import { describeFailure, type Exploration } from '../../../lib/steps/explore/result.ts';
import { listParts } from '../../../lib/steps/explore/step.ts';
import type { Step } from '../../../lib/steps/steps.ts';
import type { RunningLab } from '../../lab/lab.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import type { Performer } from '../performer.ts';
import { Investigator } from './investigate.ts';
import type { TrialLabs } from './trial-labs.ts';
import { Trials } from './trials.ts';

/** About what it takes for the switches to notice a fault. */
const EVENT_MS = 50;

/** Tries faults in other labs of the scenario. Its own lab is left as it was, for the steps that follow. */
export const explore: Performer<'explore'> = async (step, { lab, index, trialLabs }) => {
  if (lab.attachment) throw new LabError('"explore" needs a fresh network for each trial, and this one is running');
  const labs = trialLabs();
  const parts = listLiveParts(step, lab);
  const { index: shard, count: shards } = labs.shard;
  const size = measurePlan(parts.length, step);
  const planned = Math.ceil((size.trials - shard + 1) / shards);

  const stop = new AbortController();
  const trials = new Trials(step, labs, AbortSignal.any([lab.sandbox.signal, stop.signal]));
  const investigator = new Investigator(step, labs, trials);
  const { failures } = investigator;
  const exploration: Exploration = {
    step: index,
    tried: 0,
    planned,
    complete: false,
    cut: 0,
    labs: 0,
    seed: step.seed,
    failures,
  };
  labs.keep(exploration);
  const showProgress = (note = '') => {
    const found = failures.length > 0 ? `, ${countOf(failures.length, 'failure')}` : '';
    labs.showProgress(`explore, ${exploration.tried}/${planned} trials${found}${note}`);
  };

  const queue = pickShare(listTrials(parts, step), labs.shard);
  const work = async () => {
    for (let next = queue.next(); !next.done && !investigator.isHopeless; next = queue.next()) {
      showProgress();
      const { breach, isCut } = investigator.countIfKnown(next.value) ? { isCut: false } : await trials.run(next.value);
      // A trial whose checks failed before its first event says nothing about its faults.
      if (breach?.events.length !== 0) exploration.tried++;
      if (isCut) exploration.cut++;
      if (!breach) continue;
      showProgress(', shrinking');
      await investigator.investigate(breach);
    }
  };

  const spent = new LabError(`the budget of ${describeTime(step.budgetMs)} ended before any trial did; raise "budget"`);
  let timer: NodeJS.Timeout | undefined;
  try {
    const { labMs, checkMs, breach } = await trials.measure();
    const workMs = (size.trials * labMs + size.events * (checkMs + EVENT_MS)) / shards;
    if (!breach) warnIfTooLarge(step, planned, workMs, labs);
    timer = setTimeout(() => stop.abort(spent), step.budgetMs);
    if (breach) showProgress(', confirming that the checks fail with no fault');
    const start = breach ? investigator.investigate(breach) : Promise.resolve();
    // The first error stops the other workers too, and each keeps what it had found.
    const workers = Array.from({ length: Math.min(labs.jobs, planned + 1) }, () => start.then(work));
    await Promise.all(workers.map((worker) => worker.catch((error: unknown) => stop.abort(error))));
  } finally {
    clearTimeout(timer);
    await trials.close();
    Object.assign(exploration, { labs: trials.labCount, complete: exploration.tried === planned });
  }
  const hasVerdict = exploration.tried > 0 || failures.length > 0;
  if (stop.signal.aborted && (stop.signal.reason !== spent || !hasVerdict)) throw stop.signal.reason;
  return { failures: failures.map(describeFailure) };
};

/** What earlier steps have taken down stays down. */
function listLiveParts({ faults }: Step<'explore'>, { plane, links, controller }: RunningLab): Part[] {
  const network = { switches: plane.switches.filter(({ name }) => links.isUp(name)), links: links.listLiveLinks() };
  const parts = listParts(faults, network).filter(({ kind }) => kind !== 'controller' || controller?.isUp);
  if (parts.length === 0) throw new LabError('"explore" has nothing to try: all that "faults" names is already down');
  return parts;
}

function* pickShare(all: Iterable<FaultEvent[]>, { index, count }: TrialLabs['shard']): Generator<FaultEvent[]> {
  let position = 0;
  for (const events of all) if (position++ % count === index - 1) yield events;
}

function warnIfTooLarge({ budgetMs, place }: Step<'explore'>, planned: number, workMs: number, labs: TrialLabs): void {
  const neededMs = workMs / Math.min(labs.jobs, availableParallelism());
  if (neededMs <= budgetMs) return;
  labs.warn(
    `the ${formatCount(planned)} trials of "explore" on line ${place.line} may take about ${describeTime(neededMs)}, ` +
      `and its budget is ${describeTime(budgetMs)}; it will try what fits. To cover all, raise "budget", or use --jobs or --shard`,
    true,
  );
}

function describeTime(ms: number): string {
  if (ms >= 7_200_000) return `${formatCount(Math.round(ms / 3_600_000))} hours`;
  return ms >= 120_000 ? `${Math.round(ms / 60_000)} minutes` : `${Number((ms / 1000).toPrecision(2))} s`;
}
