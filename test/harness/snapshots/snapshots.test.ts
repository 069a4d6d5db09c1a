import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { run } from '../lab/running.ts';

const expect = { snapshot: true };
const steps = [
  { probe: { from: 'h1', to: 'h2', packet: 'tcp dst port 80', expect } },
  { discover: { from: 'h1', packet: 'tcp', expect } },
];

/** As the first release writes it. Every later one must read it. */
const STORED = `# Flow trees, written by flowtree. To accept a change: flowtree run --update-snapshots
format: 1
steps:
  probe tcp dst port 80:
    - from: h1
      to: h2
      paths:
        - h1 -> s1 -> h2
  discover tcp:
    - from: h1
      traffic: tcp and (not dst port 80 or ip6)
      paths:
        - h1 -> s1
    - from: h1
      traffic: tcp and ip and dst port 80
      paths:
        - h1 -> s1 -> h2
`;
const WEB = 'tcp,tp_dst=80,actions=2';

async function runWith(rules, snapshot, { args = [], CI = '' } = {}) {
  const files = snapshot === undefined ? {} : { 'lab.yaml.snap': snapshot };
  const result = await run(
    { topology: { generate: 'single', size: 3 }, rules: { s1: rules }, steps },
    { files, args, env: { CI } },
  );
  const path = join(result.folder, 'lab.yaml.snap');
  return { ...result, after: existsSync(path) ? readFileSync(path, 'utf8') : undefined };
}

test('a missing snapshot is stored, and under CI fails', async () => {
  const [local, ci] = [await runWith([WEB]), await runWith([WEB], undefined, { CI: 'true' })];
  assert.equal([local.exitCode, local.after], [0, STORED]);
  assert.equal([ci.exitCode, ci.after], [1, undefined]);
  assert.match(ci.stdout, '--update-snapshots');
});

test('a snapshot holds with other line ends, and with its traffic in other words', async () => {
  const saved = STORED.replace('tcp and ip and dst port 80', 'ip and tcp dst port http').replaceAll('\n', '\r\n');
  const { exitCode, after } = await runWith([WEB], saved, { CI: 'true' });
  assert.equal([exitCode, after], [0, saved]);
});

test('a changed path fails with a diff, and --update-snapshots accepts it', async () => {
  const moved = ['tcp,tp_dst=80,actions=3'];
  const { exitCode, stdout, after } = await runWith(moved, STORED);
  assert.equal([exitCode, after], [1, STORED]);
  assert.match(stdout, /h1 → h2\n +- h1 -> s1 -> h2\n +\+ h1 -> s1 -> h3/);
  const updated = await runWith(moved, `${STORED}  probe gone: []\n`, { args: ['--update-snapshots'], CI: 'true' });
  assert.equal([updated.exitCode, updated.after], [0, STORED.replaceAll('-> h2', '-> h3')]);
});

test('more traffic on a known path fails the discovery', async () => {
  const { scenario } = await runWith([WEB, 'tcp,tp_dst=22,actions=2'], STORED);
  assert.equal(
    scenario.steps.map(({ status }) => status),
    ['passed', 'failed'],
  );
  assert.match(scenario.steps[1].failures[0], /- for tcp and ip and dst port 80\n +\+ for .*22/);
});

test('a broken or later snapshot is refused before anything boots, and kept', async () => {
  for (const text of [STORED.replace('paths:', 'path:'), STORED.replace('format: 1', 'format: 2')]) {
    const { exitCode, stderr, after } = await runWith([WEB], text, { args: ['--update-snapshots'] });
    assert.equal([exitCode, after], [2, text]);
    assert.match(stderr, /^lab.yaml.snap:\d+:\d+ /);
  }
});

test.run();
