import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { flowtree, makeFolder } from '../cli/flowtree.ts';
import { DRIVER, ROOT } from '../lab/running.ts';
import { BUSYBOX } from './engine.ts';
import { addImageCases } from './image-cases.ts';
import { addScriptCases } from './script-cases.ts';
import { addSharedCases, exec, HOST, PING, pairOf, useEngine } from './shared-cases.ts';

/** Nothing listens on this port. */
const MISSING = '127.0.0.1:1/none';

const driver = DRIVER === 'containernet' ? 'mininet' : DRIVER;
const lab = useEngine(driver);
addSharedCases(lab, driver);
addScriptCases(lab);
addImageCases(lab);

test('an image with busybox alone is probed, pinged and fetched from, also with no Python', async () => {
  const server = { image: BUSYBOX, command: ['httpd', '-f', '-h', '/etc'] };
  const probe = { probe: { from: 'h1', to: 'h2', expect: { paths: ['h1 -> s1 -> s2 -> h2'] } } };
  const fetch = exec('h1', ['wget', '-O', '-', 'http://h2/hosts'], { within: '10s' });
  for (const name of new Set([driver, 'direct'])) {
    const { scenario } = await lab.run(pairOf({ image: BUSYBOX }, server, probe, PING, fetch), 0, {
      args: ['--driver', name],
    });
    assert.equal(
      [scenario.driver, ...scenario.steps.map(({ status }) => status)],
      [name, 'passed', 'passed', 'passed'],
    );
  }
});

test('an exec that does not end is stopped at its timeout', async () => {
  const { stdout } = await lab.run(pairOf({ image: BUSYBOX }, null, exec('h1', 'sleep 600', { timeout: '300ms' })), 1);
  assert.match(stdout, 'did not end within 0.3 s');
});

test('with no engine, the message says what to do', async () => {
  const env = { DOCKER_HOST: `unix://${makeFolder()}/none.sock` };
  const { scenario } = await lab.run(pairOf({ image: HOST }, null), 3, { env });
  assert.match(scenario.error, /no Docker engine answers at .*none\.sock.*apt-get install docker\.io/);
});

test('a missing image is pulled, and a failed pull says what to do', async () => {
  const { scenario, stderr } = await lab.run(pairOf({ image: HOST }, { image: MISSING }), 3);
  assert.match(stderr, `pulling ${MISSING}`);
  assert.match(scenario.error, /127\.0\.0\.1:1\/none is not here, and cannot be pulled.*docker load/);
});

test("a failed build shows the build's output", async () => {
  const files = { 'node/Dockerfile': `FROM ${BUSYBOX}\nRUN echo broke at $((6*7)); exit 1\n` };
  const { scenario } = await lab.run(pairOf({ build: 'node' }, null), 3, { files });
  assert.match(scenario.error, /cannot build .*node.*broke at 42/s);
});

test('doctor finds the engine', async () => {
  assert.match((await flowtree(['doctor'], { env: lab.env })).stdout, /✓ Docker engine +\d+\./);
});

test('the images are built on a base from apt when theirs cannot be pulled', async () => {
  await lab.docker.getImage(HOST).remove();
  const { stdout } = await execa('npm', ['run', 'images', '--', '--base', MISSING], { cwd: ROOT, env: lab.env });
  assert.match(stdout, `Cannot pull ${MISSING}`);
  assert.equal((await lab.docker.getImage(HOST).inspect()).Config.Cmd, ['bash']);
});

test.run();
