import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { skip } from '../../../skip.ts';
import { flowtree } from '../../cli/flowtree.ts';
import { HOLD, PAIR, pass, ROOT, run, showPaths, start } from '../../lab/running.ts';
import { StandIn } from './stand-in.ts';

const PAPER = join(ROOT, 'scenarios/onos/paper.yaml');
const PASSWORD = 'correct-horse-battery';
const probe = (expect) => ({ probe: { from: 'h1', to: 'h2', packet: 'tcp dst port 80', expect } });
const DELIVERED = probe({ paths: ['h1 -> s1 -> s2 -> h2'] });
const ENV = { ONOS_USER: '', ONOS_PASSWORD: '' };
let onos: StandIn;

test.before.each(() => {
  onos = new StandIn();
  onos.links = ['1:3 2:2', '2:2 1:3'];
});
test.after.each(() => onos.close());

async function plan(steps, settings = {}) {
  return { ...PAIR, controller: { onos: { ...(await onos.listen()), apps: ['fwd'], ...settings } }, steps };
}

function assertTidy() {
  assert.ok(onos.requests.includes('POST /flows?appId=org.flowtree'));
  assert.equal(
    [...onos.flows.values()].filter(({ state }) => state !== 'PENDING_REMOVE'),
    [],
  );
  assert.is(onos.apps['org.onosproject.fwd'], 'INSTALLED');
  assert.is(onos.devices.size, 0);
}

test('probes follow the rules that go through REST', async () => {
  onos.boot = ['404', '503'];
  const steps = [
    DELIVERED,
    { 'add-rules': { s2: ['priority=40000,tcp,tp_dst=80,actions=drop'] } },
    probe({ paths: ['h1 -> s1 -> s2'] }),
    { 'delete-rules': { s2: ['tcp'] } },
    DELIVERED,
    { 'controller-down': null },
    { 'controller-up': null },
    DELIVERED,
  ];
  const { artifact, scenario } = await pass(await plan(steps), { env: ENV });
  // Only the stand-in gives rules such cookies.
  assert.match(readFileSync(artifact('tables/s1.flows'), 'utf8'), 'cookie=0xb1');
  assert.match(scenario.controller, /^ONOS \(127/);
  assertTidy();
});

test('Ctrl-C tidies ONOS', async () => {
  const { subprocess, held, ended } = start(await plan([HOLD]), { env: ENV });
  await held();
  subprocess.kill('SIGINT');
  assert.is((await ended).exitCode, 130);
  assertTidy();
});

for (const [source, login, exitCode] of [
  ['the file', PASSWORD, 0],
  ['the environment', PASSWORD, 0],
  ['the environment', 'another', 3],
]) {
  test(`a password from ${source} is in no output, with exit status ${exitCode}`, async () => {
    onos.login = `onos:${login}`;
    const isInFile = source === 'the file';
    const env = isInFile ? ENV : { ...ENV, ONOS_PASSWORD: PASSWORD };
    const result = await run(await plan([DELIVERED], isInFile ? { password: PASSWORD } : {}), { env });
    assert.is(result.exitCode, exitCode, result.output);
    const checked = await flowtree(['check', '--json', 'lab.yaml'], { cwd: result.folder, env });
    const files = readdirSync(join(result.folder, 'out'), { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, path, name }) => readFileSync(join(parentPath ?? path, name), 'latin1'));
    assert.ok(files.length > 1 && checked.exitCode === 0);
    const all = [...files, result.output, checked.stdout, checked.stderr].join();
    for (const secret of [PASSWORD, btoa(`onos:${PASSWORD}`)]) assert.not.ok(all.includes(secret));
  });
}

test("the paper's scenario for ONOS is valid", async () => {
  const { exitCode, stdout, stderr } = await flowtree(['check', PAPER]);
  assert.is(exitCode, 0, stderr);
  assert.match(stdout, '4 hosts, 4 switches, 9 links');
});

const REAL = "the paper's scenario passes under real ONOS";
const image = process.env.FLOWTREE_TEST_ONOS;
if (image) {
  test(REAL, async () => {
    const text = readFileSync(PAPER, 'utf8').replace('onosproject/onos:2.7.0', image);
    const { probes } = await pass(text, { timeout: 600_000 });
    assert.equal(
      probes.map((found) => showPaths(found).length),
      [7, 1, 7],
    );
  });
} else skip(REAL, 'set FLOWTREE_TEST_ONOS to an image of ONOS, such as onosproject/onos:2.7.0');

test.run();
