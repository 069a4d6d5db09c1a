import { formatCount, LIMITS } from '../input/limits.ts';
import { InputError, type Problem } from '../input/problem.ts';
import { ProblemList } from '../input/problem-list.ts';
import { substitute } from '../input/substitute.ts';
import type { Value } from '../input/value.ts';
import { labelRun, listRunValues, type Matrix } from './matrix.ts';
import type { Scenario } from './scenario.ts';

type Read = (root: Value, problems: ProblemList) => Scenario;

/** A scenario for each run of a matrix. Each wrong place is reported once, for the first run in which it is wrong. */
export function readRuns({ template, runs, isNamed }: Matrix, read: Read, problems: ProblemList): Scenario[] {
  const scenarios: Scenario[] = [];
  const wrong = new Map<string, { found: Problem[]; label: string; count: number }>();
  let tried = 0;
  let size = 0;
  for (const run of runs) {
    if (size > LIMITS.matrixParts || wrong.size >= LIMITS.problems) break;
    tried++;
    const label = labelRun(run);
    const own = new ProblemList(template.place.file);
    try {
      const scenario = read(substitute(template, run, own), own);
      size += countParts(scenario);
      own.throwIfAny();
      const name = isNamed ? scenario.name : `${scenario.name} [${label}]`;
      scenarios.push({ ...scenario, name, matrix: listRunValues(run) });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      for (const [place, found] of groupByPlace(error.problems)) {
        const first = wrong.get(place) ?? { found, label, count: 0 };
        wrong.set(place, { ...first, count: first.count + 1 });
      }
    }
  }
  for (const { found, label, count } of wrong.values()) {
    for (const { place, message } of found) problems.add(place, count < tried ? `${message} (with ${label})` : message);
  }
  if (size > LIMITS.matrixParts) {
    const limit = `the limit of ${formatCount(LIMITS.matrixParts)} nodes, links, rules and probes`;
    problems.add(template.place, `the runs of the matrix together have more than ${limit}; split it`);
  }
  return scenarios;
}

function countParts({ topology, rules, steps }: Scenario): number {
  const lists = [topology.hosts, topology.switches, topology.links, ...rules.values()];
  return [...lists, ...steps.map((step) => ('pairs' in step ? step.pairs : []))].reduce((sum, l) => sum + l.length, 0);
}

function groupByPlace(problems: Problem[]): Map<string, Problem[]> {
  const groups = new Map<string, Problem[]>();
  for (const problem of problems) {
    const key = JSON.stringify(problem.place);
    groups.set(key, [...(groups.get(key) ?? []), problem]);
  }
  return groups;
}
