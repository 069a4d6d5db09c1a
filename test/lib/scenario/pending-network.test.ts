import assert from 'node:assert/strict';
import { test } from 'uvu';
import { readScenarios } from '../../../lib/scenario/read-scenario.ts';

const SCRIPT = 'from mininet.net import Mininet\nMininet().start()\n';

function read(text, script = SCRIPT, options = {}) {
  const files = {
    read: (path) => Buffer.from(path === 'lab.py' ? script : text),
    findKind: () => 'file',
    evaluateMininet() {
      throw new Error('evaluated');
    },
  };
  return readScenarios('lab.yaml', files, options);
}

const plane = read('topology: { generate: linear, size: 2 }')[0].topology;

const SCENARIO = `topology: { file: lab.py, args: [--size, 007] }
rules:
  s1: ["ip,actions=output:3"]
steps:
  - probe: { from: all, to: h2, packet: dst host h2, expect: { paths: [h1 -> s1 -> s2 -> h2] } }
  - link-down: s1 -- s2
  - exec: { on: h1, command: "true" }
  - discover: { from: h1 }
`;

test('on a running network, controller-down does not ask for a controller that would be refused', () => {
  assert.throws(() => read('topology: { attach: true }\nsteps: [controller-down]'), /of a running network; do that/);
});

test('a topos file that ran with no seal draws a warning', () => {
  const hosts = ['h1', 'h2'].map((name) => ({ name, line: 1, options: {}, forwarding: false }));
  const links = [{ a: { node: 'h1', port: 0 }, b: { node: 'h2', port: 0 }, line: 1, options: {} }];
  const listWarnings = (canSeal) => {
    const files = {
      read: (path) => Buffer.from(path === 'lab.py' ? 'topos = {"one": Topo}' : 'topology: { file: lab.py }'),
      findKind: () => 'file',
      evaluateMininet: () => JSON.stringify({ hosts, switches: [], links }),
      canSeal: () => canSeal,
    };
    return JSON.stringify(readScenarios('lab.yaml', files, {})[0].warnings);
  };
  assert.match(listWarnings(false), /ran with no seal/);
  assert.doesNotMatch(listWarnings(true), /seal/);
});

test('a script leaves the steps unread until its network is known', () => {
  const [{ pending, steps, rules }] = read(SCENARIO);
  assert.deepEqual([steps, rules.size, pending.stepCount], [[], 0, 4]);
  assert.deepEqual(pending.source.args, ['--size', '007']);
  assert.deepEqual(pending.names.toSorted(), ['h1', 'h2', 's1', 's2']);
  const whole = pending.read(plane);
  assert.deepEqual(whole.steps[0].pairs, [{ from: 'h1', to: 'h2' }]);
  assert.deepEqual([whole.steps.length, whole.rules.get('s1').length, whole.pending], [4, 1, undefined]);
});

test('a mistake that needs no network is found at once, and a wrong name later, each at its line', () => {
  assert.throws(() => read(SCENARIO.replace('output:3', 'outptu:3')), /lab.yaml:3:\d+ .*outptu/);
  const [{ pending }] = read(SCENARIO.replace('on: h1', 'on: h11'));
  assert.throws(() => pending.read(plane), /lab.yaml:7:17 {2}unknown .*"h11"; did you mean "h1"/);
});

test('each run of a matrix has its own arguments and steps', () => {
  const text = `matrix: { n: [1, 2] }\ntopology: { file: lab.py, args: ["\${n}"] }\nsteps: [{ probe: { from: "h\${n}" } }]`;
  const runs = read(text).map(({ pending }) => [pending.source.args, pending.read(plane).steps[0].pairs[0].from]);
  assert.deepEqual(runs, [
    [['1'], 'h1'],
    [['2'], 'h2'],
  ]);
});

test('a file with topos is evaluated, unless the scenario calls it a script', () => {
  const both = `topos = {}\nif __name__ == "__main__":\n    pass`;
  for (const source of [both, 'from base import topos', 'from base import *', 'if True:\n    topos = {}']) {
    assert.throws(() => read('topology: { file: lab.py }', source), /evaluated/);
  }
  assert.ok(read('topology: { file: lab.py, script: true }', both)[0].pending);
  for (const source of [`# topos = {}\n"""\ntopos\n"""`, 'def main():\n    topos = {}\n    Mininet()', 'import lab']) {
    assert.ok(read('topology: { file: lab.py }', source)[0].pending);
  }
});

test('what cannot apply to a script is refused', () => {
  assert.throws(() => read('topology: { file: lab.py, delay: 1ms }'), /1:27 {2}"delay" is not for a script/);
  assert.throws(() => read('topology: { file: lab.py, args: { n: 1 } }'), /1:33 {2}a script takes the words/);
  assert.throws(() => read('topology: { file: lab.py }', SCRIPT, { isForCaptures: true }), /known only in a lab/);
});

test.run();

test('"cwd" must be a folder', () => {
  assert.throws(() => read('topology: { file: lab.py, cwd: lab.py }'), /1:32 {2}"lab.py" must be a folder/);
});
