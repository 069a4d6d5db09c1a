import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parse } from 'yaml';
import { waitFor } from '../../../harness/sandbox/wait.ts';
import { pass, ROOT } from '../lab/running.ts';
import { DELIVERED, files, runHub, runTestController, SINGLE } from './fixtures/controllers.ts';

const LEARNING = parse(readFileSync(join(ROOT, 'scenarios/apps/ovs-testcontroller.yaml'), 'utf8'));
const TEST_CONTROLLER = runTestController().join(' ');

for (const [version, protocol, packetOut] of [
  ['OpenFlow10', 'openflow_v1', 'openflow_1_0.type == 13'],
  ['OpenFlow13', 'openflow_v4', 'openflow_v4.type == 13'],
  ['OpenFlow14', 'openflow_v5', 'openflow_v5.type == 13'],
]) {
  test(`${version}: a controller floods, then learns, and tshark decodes the control channel`, async () => {
    const { artifact } = await pass({ ...LEARNING, controller: { command: runTestController(version) } });
    const list = async (filter) => {
      const fields = ['-T', 'fields', '-e', 'frame.interface_name'];
      const { stdout } = await execa('tshark', ['-r', artifact('control.pcapng'), '-Y', filter, ...fields]);
      return [...new Set(stdout.split('\n').filter(Boolean))].sort();
    };
    assert.equal(await list(`${protocol} && ${packetOut}`), ['s1', 's2', 's3']);
    assert.equal(await list('tcp.analysis.lost_segment || tcp.analysis.retransmission'), []);
  });
}

test('an address reaches a controller outside the lab, also after controller-up, and leaves it running', async () => {
  // Port 0 lets the kernel choose, and the controller logs its choice.
  const [program, ...args] = runTestController('OpenFlow13', 0);
  const controller = execa(program, [...args, '-vconsole:info'], { reject: false });
  try {
    let log = '';
    controller.stderr.on('data', (chunk) => {
      log += chunk;
    });
    const findPort = () => /listening on port (\d+)\n/.exec(log)?.[1];
    await waitFor('the controller to listen', () => findPort() !== undefined, { timeoutMs: 30_000 });
    const steps = [...LEARNING.steps, 'controller-down', 'controller-up', { ping: { from: 'h1', to: 'h3' } }];
    await pass({ ...LEARNING, controller: { address: `127.0.0.1:${findPort()}` }, steps });
    assert.equal([controller.exitCode, controller.signalCode], [null, null]);
  } finally {
    controller.kill();
    await controller;
  }
});

test("a slow controller's packet is not a drop", async () => {
  const controller = { command: runHub('DELAY=1.5') };
  const { probes } = await pass({ topology: SINGLE, controller, steps: [DELIVERED] }, { files });
  assert.is(probes[0].outcome, 'delivered');
});

test('the steps wait for ready.log, and the log is kept', async () => {
  const command = `(sleep 2; touch warm; echo all warm) & exec ${TEST_CONTROLLER}`;
  const steps = [{ exec: { on: 'h1', command: 'test -e warm' } }];
  const { artifact } = await pass({ topology: SINGLE, controller: { command, ready: { log: 'all warm' } }, steps });
  assert.match(readFileSync(artifact('logs/controller.log'), 'utf8'), 'all warm');
});

test('the steps wait for ready.command', async () => {
  const ready = { command: 'echo >> tries; test $(wc -l < tries) -ge 3' };
  const steps = [{ exec: { on: 'h1', command: 'test $(wc -l < tries) -eq 3' } }];
  await pass({ topology: SINGLE, controller: { command: TEST_CONTROLLER, ready }, steps });
});

test('switches keep their rules while the controller is down, and it comes back afresh', async () => {
  const probe = (from, to, reaches) => ({ probe: { from, to, expect: { reaches } } });
  const { artifact } = await pass({
    topology: { generate: 'single', size: 3 },
    controller: { command: `echo starting; exec ${TEST_CONTROLLER} --wildcards` },
    steps: [
      { ping: { from: 'h1', to: 'h2' } },
      probe('h1', 'h2', ['h2']),
      'controller-down',
      probe('h1', 'h2', ['h2']),
      probe('h3', 'h1', []),
      'controller-up',
      probe('h3', 'h1', ['h1', 'h2']),
    ],
  });
  assert.is(readFileSync(artifact('logs/controller.log'), 'utf8').match(/^starting$/gm).length, 2);
});

test('a switch that comes back is controlled again', async () => {
  const steps = [{ 'switch-down': 's1' }, { 'switch-up': 's1' }, DELIVERED];
  await pass({ topology: SINGLE, controller: { command: TEST_CONTROLLER }, steps });
});

test.run();
