import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findContainernet } from '../../../harness/lab/drivers/containernet.ts';
import { skip } from '../../skip.ts';
import { ROOT } from '../lab/running.ts';
import { BUSYBOX } from './engine.ts';
import { addSharedCases, HOST, PING, pairOf, useEngine } from './shared-cases.ts';

const BASICS = join(ROOT, 'scenarios/basics');
const AUTO = { args: ['--driver', 'auto'] };

if (await findContainernet()) addCases(useEngine('containernet'));
else skip('the containernet driver', 'Python cannot import Containernet; put a checkout on PYTHONPATH');

function addCases(lab) {
  addSharedCases(lab, 'containernet');

  test('every basic scenario passes', async () => {
    const { report } = await lab.run([BASICS], 0);
    assert.equal(
      report.scenarios.map(({ driver }) => driver),
      readdirSync(BASICS).map(() => 'containernet'),
    );
  });

  test('auto prefers Containernet', async () => {
    const { scenario } = await lab.run(pairOf({ image: HOST }, null, PING), 0, AUTO);
    assert.equal([scenario.driver, scenario.warnings], ['containernet', []]);
  });

  test('a script gets the real Containernet only when that is asked for, with a warning', async () => {
    const script = `from mininet.net import Containernet
net = Containernet(controller=None)
net.addLink(net.addDocker("d1", dimage="${HOST}", network_mode="none"), net.addHost("d2"))
net.start()
assert ("flowtree" in type(net["d1"]).__module__) == (__import__("sys").argv[1] == "own")`;
    const run = (kind, options) =>
      lab.run({ topology: { file: 'lab.py', args: [kind] }, steps: [PING] }, 0, {
        files: { 'lab.py': script },
        ...options,
      });
    assert.match((await run('real')).scenario.warnings[0], 'breaks the seal');
    assert.equal((await run('own', AUTO)).scenario.warnings, []);
  });

  test('an image with no bash makes auto fall back, and an explicit choice is refused', async () => {
    const busybox = pairOf({ image: BUSYBOX }, { image: HOST }, PING);
    const { scenario, stdout } = await lab.run(busybox, 0, AUTO);
    assert.is(scenario.driver, 'mininet');
    assert.match(stdout, /falling back to the mininet driver: .*bash/);
    assert.match((await lab.run(busybox, 3)).scenario.error, /needs bash.*flowtree\/busybox.*--driver mininet/);
  });
}

test.run();
