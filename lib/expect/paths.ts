import type { Path } from '../flow-tree/flow-tree.ts';
import { describePath, listSome } from '../input/wording.ts';
import { keyPath, type StepFacts } from './step-facts.ts';
import { addRemark, type Trial, tracePath } from './verdict.ts';

/** Compares the tree's paths with the nearest of the alternatives; `paths` has just one. */
export function checkPaths(trial: Trial, key: 'paths' | 'one-of', alternatives: Path[][], step: StepFacts): void {
  const taken = trial.leaves.map((leaf) => {
    const path = tracePath(trial, leaf);
    return { leaf, path, id: keyPath(path) };
  });
  const takenIds = new Set(taken.map(({ id }) => id));
  const comparisons = alternatives.map((listed) => {
    const expected = step.selectPaths(listed, trial);
    const missing = expected.filter((path) => !takenIds.has(keyPath(path)));
    const unexpectedCount = takenIds.size - (expected.length - missing.length);
    // An alternative that lists no path for this probe is ranked last, however few its differences.
    const differences = expected.length === 0 ? Number.POSITIVE_INFINITY : missing.length + unexpectedCount;
    return { expected, missing, differences };
  });
  const [nearest] = comparisons.sort((a, b) => a.differences - b.differences);
  if (!nearest) return;
  const { verdict } = trial;
  if (verdict.expected === undefined || verdict.failures.length === 0) verdict.expected = nearest.expected;
  if (nearest.differences === 0) return;

  const expectedIds = new Set(nearest.expected.map(keyPath));
  const unexpected = taken.filter(({ id }) => !expectedIds.has(id));
  for (const { leaf } of unexpected) addRemark(trial, leaf, 'unexpected');
  const distinct = [...new Map(unexpected.map(({ id, path }) => [id, path])).values()];
  if (distinct.length > 0) verdict.failures.push(`${key}: unexpected ${listSome(distinct, describePath)}`);
  if (nearest.missing.length > 0) verdict.failures.push(`${key}: missing ${listSome(nearest.missing, describePath)}`);
  if (nearest.expected.length === 0) verdict.failures.push(`${key}: no listed path is for this probe`);
}
