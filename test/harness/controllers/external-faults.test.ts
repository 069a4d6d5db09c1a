import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass, run } from '../lab/running.ts';
import { DELIVERED, files, runHub, runTestController, SINGLE } from './fixtures/controllers.ts';

const runWith = (controller, steps = [DELIVERED]) => run({ topology: SINGLE, controller, steps }, { files });
const TEST_CONTROLLER = runTestController().join(' ');

/** It answers every hello with one of version 9, and with the error that the hello has failed. */
const FROM_THE_FUTURE = `import socket
server, peers = socket.create_server(("127.0.0.1", 6653)), []
while True:
    peers.append(server.accept()[0])
    peers[-1].sendall(bytes.fromhex("0900000800000001 0901000c00000002 00000000"))`;

const FAULTS = {
  exits: [{ command: 'exit 7' }, /exited.*\b7\b/],
  'never listens': [{ command: 'exec sleep 600', ready: { within: '2s' } }, /not listening/],
  'shares no version': [{ command: `exec python3 -c '${FROM_THE_FUTURE}'` }, /share no OpenFlow version/],
  'never logs its line': [{ command: `exec ${TEST_CONTROLLER}`, ready: { log: 'all warm', within: '3s' } }, /all warm/],
};

for (const [name, [controller, cause]] of Object.entries(FAULTS)) {
  test(`a controller that ${name} gives exit 3, the cause and its last output`, async () => {
    // The shell joins the words, so that a message which only quotes the command does not pass.
    const command = `echo last "words" >&2; ${controller.command}`;
    const { exitCode, output, scenario } = await runWith({ ...controller, command });
    assert.equal([exitCode, scenario.status], [3, 'error'], output);
    assert.match(scenario.error, cause, scenario.error);
    assert.match(output, 'last words');
  });
}

test('a program that is not installed is named', async () => {
  const { exitCode, output, scenario } = await runWith({ command: ['no-such-controller'] });
  assert.is(exitCode, 3, output);
  assert.match(scenario.error, 'no-such-controller');
});

test('a controller that ends in the middle of the steps gives exit 3', async () => {
  const command = `${TEST_CONTROLLER} & until [ -e stop ]; do sleep 0.02; done; echo last "words"; kill $!; wait; touch stopped`;
  const stop = { exec: { on: 'h1', command: 'touch stop; until [ -e stopped ]; do sleep 0.02; done' } };
  const { exitCode, output } = await runWith({ command }, [DELIVERED, stop, DELIVERED]);
  assert.is(exitCode, 3, output);
  assert.match(output, 'last words');
});

test('an answer after answer-timeout is an error, not a drop', async () => {
  const { exitCode, output, scenario } = await runWith({ command: runHub('DELAY=3'), 'answer-timeout': '1s' }, [
    { probe: { from: 'h1', to: 'h2', expect: { outcome: 'dropped' } } },
    { exec: { on: 'h1', command: 'test -e answered', within: '30s' } },
    { probe: { from: 'h2', to: 'h1' } },
  ]);
  assert.is(exitCode, 3, output);
  assert.match(scenario.error, 'answer-timeout');
});

for (const allowed of [false, ['OFPBAC_BAD_TYPE']]) {
  test(`an OpenFlow error fails the scenario, decoded, with allow-errors: ${allowed}`, async () => {
    const { exitCode, output, scenario } = await runWith({ command: runHub('BAD_RULE=1'), 'allow-errors': allowed });
    assert.is(exitCode, 1, output);
    assert.match(scenario.failures.join('\n'), /s1.*OFPBAC_BAD_OUT_PORT/s);
    assert.match(output, 'OFPBAC_BAD_OUT_PORT');
  });
}

for (const allowed of [true, ['OFPBAC_BAD_OUT_PORT']]) {
  test(`an OpenFlow error is a warning with allow-errors: ${allowed}`, async () => {
    const controller = { command: runHub('BAD_RULE=1'), 'allow-errors': allowed };
    const { scenario } = await pass({ topology: SINGLE, controller, steps: [DELIVERED] }, { files });
    assert.equal(scenario.failures, []);
    assert.match(scenario.warnings.join('\n'), 'OFPBAC_BAD_OUT_PORT');
  });
}

test.run();
