// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are a scenario's variables
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { nameSnapshotFile } from '../../../harness/snapshots/snapshot-path.ts';
import { readScenarios } from '../../../lib/scenario/read-scenario.ts';
import { assertProblems, LINEAR, listProblems, read } from './reading.ts';

const readAll = (text) => readScenarios('lab.yaml', { read: () => Buffer.from(text), findKind: () => 'file' });
const SIZED = 'topology: { generate: linear, size: "${size}" }\n';

test('each combination is a scenario, and a whole value keeps its type', () => {
  const runs = readAll(`matrix: { size: [2, 3], to: [h2, [h1, h2]] }\n${SIZED}rules:
  s\${size}: ["actions=drop"]
steps: [{ probe: { from: h1, to: "\${to}" } }]`);
  assert.equal(
    runs.map(({ name, topology, rules }) => `${name} ${topology.hosts.length} ${[...rules.keys()]}`),
    [
      'lab [size=2, to=h2] 2 s2',
      'lab [size=2, to=[h1, h2]] 2 s2',
      'lab [size=3, to=h2] 3 s3',
      'lab [size=3, to=[h1, h2]] 3 s3',
    ],
  );
  assert.equal(runs[3].matrix, { size: 3, to: '[h1, h2]' });
});

test('a name that uses every variable is left as it is', () => {
  assert.is(read(`name: chain of \${size}\nmatrix: { size: [2] }\n${SIZED}`).name, 'chain of 2');
});

test('a shell keeps its own variables', () => {
  const exec = (command) => `steps: [{ exec: { on: h1, command: "${command}" } }]`;
  assert.is(read(LINEAR + exec('echo ${x} $${x}')).steps[0].command[2], 'echo ${x} $${x}');
  assert.is(read(`matrix: { size: [2] }\n${SIZED}${exec('echo $${x} ${size}')}`).steps[0].command[2], 'echo ${x} 2');
});

test('a mistake is told once, at its place, with the run if it is only in some', () => {
  const problems = listProblems(`matrix: { size: [2, 3, 4] }\n${SIZED}steps:
  - link-down: s\${size} -- s9
  - switch-down: s4`);
  assert.is(problems.length, 2);
  assert.match(problems[0], /^4:28 {2}unknown switch "s9"(?!.*with size)/);
  assert.match(problems[1], /^5:18 {2}unknown switch "s4".* \(with size=2\)$/);
});

test('mistakes in variables', () => {
  assertProblems(`matrix: { sise: [2] }\n${SIZED}`, '2:38  unknown variable "size"; did you mean "sise"?');
  assertProblems(`matrix: { a: [2] }\n${LINEAR}`, '1:11  the variable "a" is never used; write "${a}", or remove it');
  assertProblems(`matrix: { size: [2, 2] }\n${SIZED}`, '1:21  "size" already has the value "2"; keep one');
  assertProblems(
    `matrix: { a: [[2]] }\nname: x\${a}\n${LINEAR}`,
    '2:8  "${a}" is a list; use it alone, not inside text',
  );
  assert.match(listProblems(`matrix: { size: 2 }\n${SIZED}`)[0], 'must be a list');
  assert.match(listProblems(`matrix: { size: [2] }\n${SIZED.replaceAll('"', '')}`)[0], 'a variable needs quotes');
});

test('a huge matrix is refused before it is expanded', () => {
  const lists = [...'abcdefghijklmnop'].map((name) => `${name}: [1, 2, 3, 4, 5]`);
  assertProblems(
    `matrix: { ${lists.join(', ')} }\n${LINEAR}`,
    '1:9  the matrix has more than the limit of 10,000 runs; split it',
  );
});

test('snapshot files are safe and distinct, even where case is ignored', () => {
  const name = (matrix) => nameSnapshotFile({ file: 'lab.yaml', matrix });
  assert.is(name({ size: 3, app: 'hub' }), 'lab.yaml.app=hub,size=3.snap');
  const word = fc.string({ unit: fc.constantFrom(...'aAb=,/_é'), maxLength: 3 });
  const property = fc.property(
    fc.uniqueArray(fc.tuple(word, word), { selector: (pair) => pair.join('|'), minLength: 50 }),
    (pairs) => {
      const names = pairs.map(([a, b]) => name({ a, b }).toLowerCase());
      return new Set(names).size === pairs.length && names.every((one) => /^[\w.=,+-]+$/.test(one));
    },
  );
  fc.assert(property, { seed: 1 });
});

test.run();
