import * as assert from 'uvu/assert';
import { runGraphviz } from '../../../harness/input/run-graphviz.ts';
import { formatProblem, InputError } from '../../../lib/input/problem.ts';
import { readScenarios } from '../../../lib/scenario/read-scenario.ts';

/** One line, so that what follows it starts on line 2. */
export const LINEAR = 'topology: { generate: linear, size: 3 }\n';

export function read(text, others = {}, file = 'lab.yaml') {
  const contents = new Map(Object.entries({ [file]: text, ...others }));
  const files = {
    runGraphviz,
    read(path) {
      if (!contents.has(path)) throw new Error('no such file');
      return Buffer.from(contents.get(path));
    },
    findKind(path) {
      if (contents.has(path)) return 'file';
      if ([...contents.keys()].some((other) => other.startsWith(`${path}/`))) return 'folder';
      throw new Error('no such file');
    },
  };
  const scenarios = readScenarios(file, files);
  assert.is(scenarios.length, 1);
  return scenarios[0];
}

export function listProblems(text, others = {}) {
  try {
    read(text, others);
    return [];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.problems.map((problem) => formatProblem(problem).replace(/^lab\.yaml:/, ''));
  }
}

export function assertProblems(text, ...expected) {
  assert.equal(listProblems(text), expected);
}

/** For messages that belong to the parsers of rules and filters. */
export function listPlaces(text, others = {}) {
  return listProblems(text, others).map((problem) => problem.split('  ')[0]);
}
