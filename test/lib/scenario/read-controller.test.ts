import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { assertProblems, LINEAR, listProblems, read } from './reading.ts';

const DEFAULTS = { ready: { withinMs: 30_000 }, answerTimeoutMs: 3000, allowErrors: false };
const readController = (text, ...rest) => read(`${LINEAR}controller: ${text}`, ...rest).controller;

test('the examples of the manual are valid', () => {
  const manual = readFileSync(new URL('../../../docs/controllers.md', import.meta.url), 'utf8');
  const examples = [...manual.matchAll(/```yaml\n(.*?)```/gs)];
  assert.ok(examples.length > 0);
  for (const [, example] of examples) assert.ok(read(example).controller);
});

test('there is no controller by default', () => {
  assert.is(read(LINEAR).controller, undefined);
});

test('a built-in app has checked options', () => {
  assert.equal(readController('{ app: reactive-forwarding, options: { packetOutOnly: true, flowTimeout: 5 } }'), {
    kind: 'app',
    app: 'reactive-forwarding',
    isBuiltIn: true,
    options: { packetOutOnly: true, flowTimeout: 5 },
    ...DEFAULTS,
  });
});

test("a user's app is found beside the scenario, and takes any data", () => {
  const text = '{ app: ./app.ts, options: { deny: [{ port: 22, host: "1" }, null], on: true } }';
  const { app, isBuiltIn, options } = readController(text, { 'labs/app.ts': '' }, 'labs/lab.yaml');
  assert.equal([app, isBuiltIn, options], ['labs/app.ts', false, { deny: [{ port: 22, host: '1' }, null], on: true }]);
});

test('a command, with every setting', () => {
  const text = `
  command: [run, --port, 6653]
  ready: { log: started, command: test -e up, within: 1m }
  answer-timeout: 500ms
  allow-errors: [OFPBAC_BAD_OUT_PORT]`;
  assert.equal(readController(text), {
    kind: 'command',
    command: ['run', '--port', '6653'],
    ready: { log: 'started', command: ['sh', '-c', 'test -e up'], withinMs: 60_000 },
    answerTimeoutMs: 500,
    allowErrors: ['OFPBAC_BAD_OUT_PORT'],
  });
  assert.is(readController('{ command: run, allow-errors: true }').allowErrors, true);
});

test('addresses', () => {
  const cases = { localhost: ['localhost', 6653], '127.0.0.1:6633': ['127.0.0.1', 6633], '[::1]:1': ['::1', 1] };
  for (const [address, [host, port]] of Object.entries(cases)) {
    assert.equal(readController(`{ address: "${address}" }`), { kind: 'address', host, port, ...DEFAULTS });
  }
});

const MISTAKES = {
  '{}': '2:13  "controller" needs one of "app", "command", "address", "faucet", "image", "build", "ryu" or "onos"',
  hub: '2:13  "controller" must be a map such as { app: learning-switch }, not "hub"',
  '{ comand: run }': '2:15  unknown key "comand" in "controller"; did you mean "command"?',
  '{ app: hub, command: run }': '2:25  a controller cannot have both "app" and "command"; keep one',
  '{ app: learning-swich }': '2:20  unknown app "learning-swich"; did you mean "learning-switch"?',
  '{ app: a.py }': '2:20  unknown app "a.py"; run a Ryu app with "ryu: app.py", and another Python app with "command"',
  '{ app: ./gone.ts }': '2:20  cannot read "gone.ts": no such file',
  '{ app: hub, options: { a: 1 } }': '2:34  hub has no options; remove them',
  '{ app: reactive-forwarding, options: { flowTimout: 1 } }': 'did you mean "flowTimeout"?',
  '{ app: reactive-forwarding, options: { flowTimeout: 5s } }': 'must be a whole number of seconds',
  '{ app: reactive-forwarding, options: { flowPriority: 65536 } }': 'from 0 to 65535, not 65536',
  '{ command: run, options: {} }': '2:29  "options" are for an "app", not for "command"; remove them',
  '{ command: [] }': '2:24  "command" is an empty list',
  '{ command: run, answer-timeout: 0s }': '2:45  "answer-timeout" must be 1ms or more',
  '{ command: run, allow-errors: [bad] }': 'must be an error name such as OFPBAC_BAD_OUT_PORT, not "bad"',
  '{ address: 6653 }': '2:24  "6653" is not an address; write HOST:PORT',
  '{ address: "tcp:localhost:1" }': 'is not an address',
  '{ address: "::1" }': 'is not an address',
  '{ address: "localhost:65536" }': 'must be from 1 to 65535',
  '{ address: localhost, ready: { log: up } }': '2:49  the output of a controller at an "address" cannot be read',
};

for (const [text, expected] of Object.entries(MISTAKES)) {
  test(`controller: ${text} is one mistake`, () => {
    const problems = listProblems(`${LINEAR}controller: ${text}`);
    assert.is(problems.length, 1, problems.join('\n'));
    assert.ok(problems[0].includes(expected), problems[0]);
  });
}

test('controller steps have four spellings', () => {
  for (const kind of ['controller-down', 'controller-up']) {
    for (const rest of ['', ':', ': {}', ': true']) {
      const { steps } = read(`${LINEAR}controller: { app: hub }\nsteps:\n  - ${kind}${rest}`);
      assert.equal(
        steps.map(({ written: _, ...step }) => step),
        [{ kind, place: { file: 'lab.yaml', line: 4, column: 5 } }],
      );
    }
  }
});

test('controller steps need a controller, and take no settings', () => {
  assertProblems(
    `${LINEAR}steps: [controller-up]`,
    '2:9  "controller-up" needs a controller; add "controller:" to the scenario',
  );
  assertProblems(
    `${LINEAR}controller: { app: hub }\nsteps:\n- controller-up: false\n- controller-up: { a: b }`,
    '4:18  "controller-up" must be empty, not false',
    '5:18  "controller-up" has no settings; write "- controller-up"',
  );
});

test.run();
