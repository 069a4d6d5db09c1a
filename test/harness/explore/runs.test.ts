import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { startLab } from 'flowtree';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parse, stringify } from 'yaml';
import { diskFiles } from '../../../harness/input/disk-files.ts';
import { findDrivers } from '../../../harness/lab/drivers/choose.ts';
import { Session } from '../../../harness/run/session.ts';
import { waitFor } from '../../../harness/sandbox/wait.ts';
import { planReset } from '../../../harness/steps/explore/reset-lab.ts';
import { readLoneStep } from '../../../lib/scenario/read-lone-step.ts';
import { listParts } from '../../../lib/steps/explore/step.ts';
import { launchBrowser } from '../../browser.ts';
import { read } from '../../lib/scenario/reading.ts';
import { flowtree, makeFolder } from '../cli/flowtree.ts';
import { DRIVER, PAIR, pass, ROOT, run, start } from '../lab/running.ts';

/** h1 reaches h2 over s1 -- s2, or when that is down, by way of s3. */
const { steps: _, ...FAILOVER } = parse(readFileSync(join(ROOT, 'scenarios/basics/fast-failover.yaml'), 'utf8'));
const REACHES = { probe: { from: 'h1', to: 'h2', expect: { reaches: 'destination' } } };
const DIRECT = { probe: { from: 'h1', to: 'h2', expect: { reaches: 'destination', avoids: 's3' } } };

test('a lab that has been reset gives the trees of a fresh one, and one that can remember is not reset', async () => {
  const steps = [REACHES, { 'link-down': 's1 -- s3' }, REACHES, { 'link-down': 's1 -- s2' }, REACHES];
  const scenario = read(stringify({ ...FAILOVER, steps }));
  const options = { drivers: await findDrivers(DRIVER), outDir: makeFolder(), folder: 'lab', onProgress() {} };
  const session = new Session(scenario, options);
  const observe = async () => {
    const trees = [];
    for (const step of scenario.steps) trees.push(...(await session.run(step)).probes.map(({ tree }) => tree));
    return trees.map((tree) => tree.map(({ egressNs: _, ingressNs: __, ...hop }) => hop));
  };
  try {
    await session.start();
    const reset = await planReset(session, scenario.steps);
    const fresh = await observe();
    const parts = listParts(['links', 'switches'], session.lab.plane);
    await session.lab.setParts(['s1', 's2', 's3'], false);
    assert.is(await reset?.(parts), true);
    assert.equal(await observe(), fresh);

    const expiring = { 'add-rules': { s3: ['hard_timeout=999,tcp,actions=drop'] } };
    await session.run(readLoneStep(expiring, scenario, diskFiles));
    assert.is(await reset?.(parts), false);
    assert.is(await planReset(session, scenario.steps), undefined);
  } finally {
    await session.discard();
  }
});

test('sets and sequences on fixed rules share one lab', async () => {
  // A fault that outlived its trial would make a later trial's path too long.
  const check = [{ probe: { from: 'h1', to: 'h2', expect: { reaches: 'destination', shortest: true } } }];
  const explore = { faults: ['links', 'switches'], 'at-once': 2, sequences: 4, check };
  const { scenario } = await pass({ ...FAILOVER, steps: [{ explore }, DIRECT] });
  const [{ tried, complete, labs, cut }] = scenario.explorations;
  assert.equal([tried, complete, labs], [25, true, 1]);
  assert.ok(cut >= 15 && cut < 25);
});

test('shards share the trials, and the merged report marks what the network cannot lose', async () => {
  const lab = { ...FAILOVER, steps: [{ explore: { check: [DIRECT] } }] };
  const shards = await Promise.all(['2/2', '1/2'].map((shard) => run(lab, { args: ['--shard', shard] })));
  assert.equal(
    shards.map(({ exitCode, scenario }) => [exitCode, scenario.explorations[0].tried]),
    [
      [0, 1],
      [1, 2],
    ],
  );
  const out = join(makeFolder(), 'reports/all');
  const merged = await flowtree(['merge', ...shards.map(({ folder }) => join(folder, 'out')), '--out', out]);
  assert.is(merged.exitCode, 1, merged.stderr);
  const { scenarios } = JSON.parse(readFileSync(join(out, 'report.json'), 'utf8'));
  const [{ tried, complete, failures }] = scenarios[0].explorations;
  assert.equal([scenarios.length, tried, complete, failures[0].events], [1, 3, true, ['link-down s1:2 -- s2:2']]);
  const written = join(shards[1].folder, 'out', shards[1].scenario.explorations[0].failures[0].scenario);
  const copied = join(out, failures[0].scenario);
  const readFolder = (file: string) => parse(readFileSync(file, 'utf8')).folder;
  assert.equal([readFolder(written), readFolder(copied)], ['../..', relative(dirname(copied), shards[1].folder)]);
  assert.match(readFileSync(join(out, 'junit.xml'), 'utf8'), '<failure message="after link-down s1:2 -- s2:2');
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    await page.goto(pathToFileURL(join(out, 'index.html')).href);
    const section = page.locator('section', { hasText: 'Exploration at line' }).last();
    assert.equal(await section.locator('g:has(path[stroke-width="4"]) > title').allTextContents(), ['s1:2 -- s2:2']);
    assert.ok(existsSync(new URL((await section.getByRole('link').getAttribute('href')) ?? '', page.url())));
  } finally {
    await browser.close();
  }
});

test('an exploration that is too large says so, keeps to its budget, and is not complete', async () => {
  const { scenario, stderr } = await pass({
    ...FAILOVER,
    steps: [{ explore: { sequences: 99_997, budget: '2s', check: [REACHES] } }],
  });
  assert.match(stderr, /100,000 trials .* may take about \d+ hours/);
  assert.equal([scenario.explorations[0].complete, scenario.explorations[0].planned], [false, 100_000]);
});

test('Ctrl-C keeps what was found, and leaves nothing else', async () => {
  const running = start({ ...FAILOVER, name: 'a', steps: [{ explore: { sequences: 99_999, check: [DIRECT] } }] });
  const folder = join(running.folder, 'out/1-a');
  await waitFor('a failure', () => existsSync(join(folder, 'failure-1.yaml')), { timeoutMs: 100_000 });
  running.listProcesses();
  running.subprocess.kill('SIGINT');
  const { exitCode, scenario, stdout } = await running.ended;
  assert.equal([exitCode, scenario.explorations[0].complete], [130, false]);
  assert.match(stdout, 'after link-down s1:2 -- s2:2');
  assert.equal([readdirSync(folder).filter((name) => name.startsWith('trial')), running.listProcesses()], [[], []]);
});

test('in the library, a trial repeats the steps so far, and a ping between hosts that are cut apart is excused', async () => {
  const lab = await startLab({ topology: PAIR.topology }, { driver: DRIVER });
  try {
    await lab.assert({ 'add-rules': PAIR.rules });
    const { exploration } = await lab.assert({ explore: { check: [{ ping: { from: 'all', to: 'all' } }] } });
    assert.equal([exploration?.tried, exploration?.cut], [1, 1]);
  } finally {
    await lab.stop();
  }
});

test.run();
