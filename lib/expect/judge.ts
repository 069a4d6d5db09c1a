import { listNames } from '../input/wording.ts';
import { checkArrivesAs, checkOutcome, checkReaches } from './delivery.ts';
import { excuseCut } from './excuse-cut.ts';
import type { Expectation } from './expectation.ts';
import { checkPaths } from './paths.ts';
import { checkAvoids, checkMaxHops, checkShortest, checkVia } from './route.ts';
import type { StepFacts } from './step-facts.ts';
import type { Leaf, Probe, Trial, Verdict } from './verdict.ts';

export { describeStep, type StepFacts } from './step-facts.ts';
export type { Verdict } from './verdict.ts';

/** Checks one flow tree against an expectation. `within` and `known-failure` are left to the runner. */
export function judgeProbe(probe: Probe, asked: Expectation, step: StepFacts): Verdict {
  const expect = excuseCut(asked, probe, step.graph);
  const trial = openTrial(probe);
  const doubt = findDoubt(trial);
  if (doubt === undefined) checkAttributed(trial, expect, step);
  else refuseAttributed(trial, expect, step, doubt);
  if (expect.reaches) checkReaches(trial, expect.reaches);
  if (expect.avoids) checkAvoids(trial, expect.avoids, step.graph);
  if (expect.arrivesAs) checkArrivesAs(trial, expect.arrivesAs);
  checkOutcome(trial, expect.outcome);
  return trial.verdict;
}

export function openTrial({ from, to, tree }: Probe): Trial {
  const leaves: Leaf[] = [];
  tree.hops.forEach((hop, index) => {
    if (hop.end !== undefined) leaves.push({ index, hop });
  });
  const escapes = leaves.flatMap(({ index, hop }) => hop.escapes?.map((escaped) => ({ index, hop: escaped })) ?? []);
  const delivered = [...leaves, ...escapes].filter(({ hop }) => hop.end === 'delivered');
  return { from, to, tree, leaves, delivered, verdict: { failures: [], remarks: new Map() } };
}

/** The keys that depend on which incoming copy caused which outgoing one. */
function checkAttributed(trial: Trial, expect: Expectation, step: StepFacts): void {
  if (expect.paths) checkPaths(trial, 'paths', [expect.paths], step);
  if (expect.oneOf) checkPaths(trial, 'one-of', expect.oneOf, step);
  if (expect.via) checkVia(trial, expect.via);
  if (expect.maxHops !== undefined) checkMaxHops(trial, expect.maxHops);
  if (expect.shortest) checkShortest(trial, step.graph);
}

export function findDoubt({ tree: { unsettled, obstacle }, leaves }: Trial): string | undefined {
  if (unsettled.length === 0) {
    if (leaves.some(({ hop }) => hop.end === 'cut')) return 'the storm has too many paths to list';
    return leaves.some(({ hop }) => hop.escapes) ? 'a copy left a loop, and its path is not listed' : undefined;
  }
  const met = `copies met at ${listNames(unsettled)}, and the observations do not tell which of them left by which port`;
  return obstacle === undefined ? met : `${met}; ${obstacle}`;
}

function refuseAttributed(trial: Trial, expect: Expectation, step: StepFacts, doubt: string): void {
  const { paths, oneOf, via, maxHops, shortest } = expect;
  const asked = { paths, 'one-of': oneOf, via, 'max-hops': maxHops !== undefined, shortest };
  if (paths) trial.verdict.expected = step.selectPaths(paths, trial);
  for (const [key, isAsked] of Object.entries(asked)) {
    if (isAsked) trial.verdict.failures.push(`${key}: cannot be judged: ${doubt}`);
  }
}
