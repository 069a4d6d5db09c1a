import { groupBy } from '../../input/collections.ts';
import { formatCount, LIMITS } from '../../input/limits.ts';
import { InputError, type Problem } from '../../input/problem.ts';
import { ProblemList } from '../../input/problem-list.ts';
import { substitute } from '../../input/substitute.ts';
import { listEntries, type Value } from '../../input/value.ts';
import { flattenSteps } from '../../steps/steps.ts';
import type { Scenario } from '../scenario.ts';
import { labelRun, listRunValues, type Matrix } from './matrix.ts';

type Read = (root: Value, problems: ProblemList) => Scenario;

/** A scenario for each run of a matrix. Each wrong place is reported once, for the first run in which it is wrong. */
export function readRuns({ template, runs, isNamed }: Matrix, read: Read, problems: ProblemList): Scenario[] {
  const scenarios: Scenario[] = [];
  const wrong = new Map<string, { found: Problem[]; label: string; count: number }>();
  let tried = 0;
  // The size limit is checked against the largest run so far, so that a huge matrix is refused early.
  let largest = countValues(template);
  const isTooLarge = () => largest * runs.length > LIMITS.matrixParts;
  for (const run of runs) {
    if (isTooLarge() || wrong.size >= LIMITS.problems) break;
    tried++;
    const label = labelRun(run);
    const own = new ProblemList(template.place.file);
    let isRead = false;
    try {
      const scenario = read(substitute(template, run, own), own);
      isRead = true;
      largest = Math.max(largest, countParts(scenario));
      own.throwIfAny();
      const warnings = [...problems.listWarnings(), ...scenario.warnings];
      const name = isNamed ? scenario.name : `${scenario.name} [${label}]`;
      scenarios.push({ ...scenario, name, matrix: listRunValues(run), warnings });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      for (const [place, found] of groupBy(error.problems, (problem) => JSON.stringify(problem.place))) {
        const first = wrong.get(place) ?? { found, label, count: 0 };
        wrong.set(place, { ...first, count: first.count + 1 });
      }
      // A run that exceeded a limit was slow to read, and the others would be too.
      if (!isRead) break;
    }
  }
  for (const { found, label, count } of wrong.values()) {
    for (const { place, message } of found) problems.add(place, count < tried ? `${message} (with ${label})` : message);
  }
  if (isTooLarge()) {
    const limit = `the limit of ${formatCount(LIMITS.matrixParts)} nodes, links, rules and probes`;
    problems.add(
      template.place,
      `${formatCount(runs.length)} runs, of up to ${formatCount(largest)} each, pass ${limit}; split the matrix`,
    );
  }
  return scenarios;
}

function countValues(value: Value): number {
  if (value.kind === 'scalar') return 1 + Math.floor(value.text.length / LIMITS.charactersAValue);
  const inner = value.kind === 'list' ? value.items : listEntries(value).map((entry) => entry.value);
  return inner.reduce((sum, one) => sum + countValues(one), 1);
}

function countParts({ topology, rules, groups, steps }: Scenario): number {
  const lists = [topology.hosts, topology.switches, topology.links, ...rules.values(), ...groups.values()];
  for (const step of flattenSteps(steps)) if (step.kind === 'add-rules') lists.push(...step.rules.values());
  return [...lists, ...flattenSteps(steps).map((step) => ('pairs' in step ? step.pairs : []))].reduce(
    (sum, l) => sum + l.length,
    0,
  );
}
