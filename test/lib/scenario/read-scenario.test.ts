import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { formatJsonSchema } from '../../../lib/scenario/json-schema.ts';
import { readScenarios } from '../../../lib/scenario/read-scenario.ts';
import { assertProblems, LINEAR, listProblems, read } from './reading.ts';

const readRepoFile = (path) => readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8');
const EXAMPLES = [...readRepoFile('docs/scenarios.md').matchAll(/```yaml\n(.*?)```/gs)].map((match) => match[1]);

test('the examples of the manual are valid', () => {
  assert.equal(
    EXAMPLES.map((text) => read(text).topology.hosts.length),
    [2, 2, 3, 2, 75, 3],
  );
});

test('scenario.schema.json is current', () => {
  assert.is(readRepoFile('scenario.schema.json'), formatJsonSchema(), 'run: npx tsx scripts/write-schema.ts');
});

test('a topology is enough', () => {
  for (const rest of ['', 'steps:', 'steps: []']) {
    const { name, steps, rules } = read(LINEAR + rest, {}, 'labs/first.yaml');
    assert.equal([name, steps, rules.size], ['first', [], 0]);
  }
});

test('says why a file is no scenario', () => {
  const files = { read: () => assert.unreachable('no such file') };
  assert.throws(() => readScenarios('a.yaml', files), /^a\.yaml:1:1 {2}cannot read the scenario: no such file$/);
  assertProblems(
    '',
    '1:1  the scenario must be a map with name, description, folder, matrix, timeout, topology, rules, groups, meters, controller, steps and expect, not empty',
  );
  assertProblems('topolgy: {}', '1:1  unknown key "topolgy" in the scenario; did you mean "topology"?');
});

test('problems of shape and of meaning come together, in order', () => {
  assertProblems(
    `steps:\n- ping: { from: h11, to: h2, witin: 2s }\n- switch-down: h1\n${LINEAR}rules: { s22: [] }\nname: [a]`,
    '2:17  unknown host "h11"; did you mean "h1"?',
    '2:30  unknown key "witin" in "ping"; did you mean "within"?',
    '3:16  "h1" is a host; name a switch here',
    '5:10  unknown switch "s22"; did you mean "s2"?',
    '6:7  "name" must be text, not a list',
  );
});

test('a broken topology causes no cascade, and hides nothing else', () => {
  const rest =
    'rules: { s1: [actions=output:7] }\nsteps:\n- probe: { from: h1, packet: dst host h2, expect: { paths: [h1 -> s1] } }\n- link-up: s1 -- h2\n- wait: 1';
  for (const topology of [
    '7',
    '{ generate: ring }',
    '{ hosts: [h1, h2], switches: [s1], links: [h1 - s1] }',
    '{ host: [h1, h2], switches: [s1], links: [h1 -- s1] }',
  ]) {
    assert.equal(
      listProblems(`topology: ${topology}\n${rest}`).map((problem) => problem[0]),
      ['1', '6'],
      topology,
    );
  }
});

test('anchors and merges work, and a shared mistake is told once', () => {
  const write = (host) => `${LINEAR}steps:\n- ping: &ping { from: ${host}, to: h2 }\n- ping: { <<: *ping, to: h3 }`;
  assert.equal(read(write('h1')).steps[1].pairs, [{ from: 'h1', to: 'h3' }]);
  assertProblems(write('nobody'), '3:23  unknown host "nobody"');
});

test('stops after a thousand problems', () => {
  const problems = listProblems(`${LINEAR}steps:\n${'- wait: 1\n'.repeat(2000)}`);
  assert.equal([problems.length, problems.at(-1)], [1001, '1003:9  stopped after 1,000 problems; fix those first']);
});

test('a mutated scenario gives a result or located problems', () => {
  const extra = `${LINEAR}groups:\n  s1:\n  - group_id=1,type=all,bucket=output:1\nsteps:\n- exec: &a { on: h1, command: [a, b] }\n- exec: { <<: *a, within: 1s }\n- delete-rules: { s1: all }\n- probe: { from: all, expect: { one-of: [[h1]], avoids: s1--s2, via: [s2] } }`;
  const pieces = [
    '',
    ' ',
    '\n',
    '[',
    ']',
    '{}',
    '[]',
    '[a: b]',
    ':',
    ',',
    '? ',
    '- ',
    '*a',
    '&a ',
    '!!set ',
    '!!int ',
    '<<',
    '|',
    '"',
    '~',
    '0',
    '-1',
    '1e99',
    'all',
    'h1',
    's1',
    '__proto__',
    'constructor',
    '--',
    '->',
    '→',
    '---',
  ];
  const edit = fc.tuple(fc.nat(), fc.constantFrom(...pieces));
  const property = fc.property(
    fc.constantFrom(...EXAMPLES, extra),
    fc.array(edit, { minLength: 1, maxLength: 3 }),
    (original, edits) => {
      const tokens = original.split(/( +|\n|[,:])/);
      for (const [at, piece] of edits) tokens[at % tokens.length] = piece;
      const lines = tokens.join('').split('\n');
      for (const problem of listProblems(lines.join('\n'))) {
        const [, line, column] = /^(\d+):(\d+) {2}\S.*$/.exec(problem);
        assert.ok(column >= 1 && column <= lines[line - 1].length + 1, problem);
        assert.not.match(problem, /Invalid input|undefined|NaN|\[object/);
      }
    },
  );
  fc.assert(property, { seed: 2, numRuns: 1500 });
});

test.run();
