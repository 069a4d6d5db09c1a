import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { assertProblems, LINEAR, listPlaces, read } from '../../scenario/reading.ts';

const locate = (rules) => rules.map(({ place }) => `${place.file}:${place.line}:${place.column}`);

test('rules come from a list, a block or a file beside the scenario', () => {
  const text = `${LINEAR}rules:\n  s1:\n    - actions=drop\n  s2: |\n    # note\n    tcp,actions=drop\n\n    udp,actions=drop\n  s3: { file: s3.flows }`;
  const { rules } = read(text, { 'labs/s3.flows': '\r\n  actions=output:1\r\n' }, 'labs/a.yaml');
  assert.equal([...rules.values()].map(locate), [
    ['labs/a.yaml:4:7'],
    ['labs/a.yaml:7:5', 'labs/a.yaml:9:5'],
    ['labs/s3.flows:2:3'],
  ]);
});

test('a mistake in a rule has its column in every form', () => {
  const text = `${LINEAR}rules:\n  s1: ["tcp,bogus=1,actions=drop"]\n  s2: |\n    actions=drop\n    tcp,bogus=1,actions=drop\n  s3: { file: a.flows }`;
  assert.equal(listPlaces(text, { 'a.flows': '\n tcp,bogus=1,actions=drop' }), ['3:13', '6:9', 'a.flows:2:6']);
});

test('explains missing files, unknown switches and split rules', () => {
  const split = (noun, brackets) =>
    `YAML splits a ${noun} at its commas inside ${brackets}; put each ${noun} in quotes, or on its own line after "- "`;
  const cases = [
    ['rules: { s1: { file: x } }', '2:22  cannot read "x": no such file'],
    ['rules: { s11: [actions=output:9] }', '2:10  unknown switch "s11"; did you mean "s1"?'],
    ['rules: { s1: [tcp,actions=output:1,output:3] }', `2:14  ${split('rule', '[...]')}`],
    ['rules: { s1: tcp,tp_dst=80,actions=drop }', `2:14  ${split('rule', '{...}')}`],
    ['steps: [delete-rules: { s1: [tcp,in_port=1] }]', `2:29  ${split('selector', '[...]')}`],
  ];
  for (const [text, problem] of cases) assertProblems(LINEAR + text, problem);
});

test('a rule may not silently replace another', () => {
  const write = (second) => `${LINEAR}rules:\n  s1:\n  - tcp,in_port=1,actions=drop\n  - ${second}`;
  assertProblems(
    write('in_port=1,ip,nw_proto=6,actions=output:3'),
    '5:5  this rule would replace the one on line 4, which has the same table, priority and match; change a priority, or join their actions',
  );
  for (const second of [
    'tcp,in_port=1,actions=drop',
    'priority=1,tcp,in_port=1,actions=output:3',
    'table=1,tcp,in_port=1,actions=output:3',
    'tcp,in_port=3,actions=output:1',
  ]) {
    assertProblems(write(second));
  }
});

test('all selects every rule', () => {
  const [{ selectors }] = read(`${LINEAR}steps: [delete-rules: { s1: all, s2: [tcp, udp] }]`).steps;
  assert.equal(
    [...selectors.values()].map((list) => list.map(({ text }) => text)),
    [[''], ['tcp', 'udp']],
  );
});

const writeGroups = (...groups) =>
  `${LINEAR}groups:\n  s1:\n${groups.map(([id, action]) => `  - group_id=${id},type=all,bucket=actions=${action}\n`).join('')}`;

test('a group precedes those that use it', () => {
  const text = `${writeGroups([1, 'group:3'], [2, 'output:1'], [3, 'group:2'])}rules: { s1: [actions=group:1] }`;
  assert.equal(
    read(text)
      .groups.get('s1')
      .map(({ id }) => id),
    [2, 3, 1],
  );
});

test('refuses repeated, circular and unknown groups', () => {
  assertProblems(
    writeGroups([1, 'output:1'], [1, 'output:3']),
    '5:5  "s1" already has group 1, from line 4; choose another group_id',
  );
  assertProblems(
    writeGroups([1, 'group:2'], [2, 'group:1']),
    '5:5  group 2 leads back to itself through group 1; break the cycle',
  );
  assert.match(listPlaces(`${writeGroups([1, 'output:1'])}rules: { s2: [actions=group:1] }`).join(), /^5:\d+$/);
  assert.match(listPlaces(`${writeGroups([1, 'bogus'])}rules: { s1: [actions=group:1] }`).join(), /^4:\d+$/);
});

test.run();
