// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are a scenario's variables
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stringify } from 'yaml';
import { waitFor } from '../../../harness/sandbox/wait.ts';
import { flowtree, MAIN } from '../cli/flowtree.ts';
import { DRIVER, HOLD, pass, ROOT, run, showPaths, start } from '../lab/running.ts';

const TINY = { topology: { generate: 'single', size: 2 }, steps: [{ probe: { from: 'h1' } }] };
const readReport = (folder) => JSON.parse(readFileSync(join(folder, 'report.json'), 'utf8'));
const listTrees = ({ scenarios }) => scenarios.map(({ name, folder, probes }) => [name, folder, probes.map(showPaths)]);

test('a 12-run matrix gives the same trees with one job, four jobs, and three shards under GNU parallel', async () => {
  const matrix = {
    matrix: { size: [2, 3], action: ['drop', 'output:2', 'flood'], packet: ['tcp', 'udp'] },
    topology: { generate: 'single', size: '${size}' },
    rules: { s1: ['tcp,actions=${action}', 'udp,actions=output:${size}'] },
    steps: [{ probe: { from: 'h1', packet: '${packet}', expect: { snapshot: true } } }],
  };
  const serial = await pass(matrix, { args: ['--jobs', '1', '--update-snapshots'] });
  const cwd = serial.folder;
  const trees = listTrees(serial.report);
  assert.is(readdirSync(cwd).filter((name) => name.endsWith('.snap')).length, 12);
  assert.equal(trees[10], [
    'lab [size=3, action=flood, packet=tcp]',
    '11-lab-size-3-action-flood-packet-tcp',
    [['h1 s1 h2', 'h1 s1 h3']],
  ]);

  const command = [process.execPath, MAIN, 'run', 'lab.yaml', '--driver', DRIVER];
  await execa(process.execPath, [...command.slice(1), '--jobs', '4', '--out', 'four'], { cwd });
  await execa('parallel', ['-j3', '-q', ...command, '--shard', '{}/3', '--out', 'shard-{}', ':::', '1', '2', '3'], {
    cwd,
  });
  await flowtree(['merge', 'shard-3', 'shard-1', 'shard-2', '--out', 'merged'], { cwd, reject: true });
  for (const other of ['four', 'merged']) {
    assert.equal(listTrees(readReport(join(cwd, other))), trees);
    assert.match((await flowtree(['diff', 'out', other], { cwd })).stdout, 'no path changed (12 trees compared)');
    for (const [, folder] of trees) assert.ok(existsSync(join(cwd, other, folder, 'capture.pcapng')));
  }
});

test('a tree that varies between repeats fails, with each variant and its count', async () => {
  const command = 'if [ -e seen ]; then ovs-ofctl -O OpenFlow13 add-flow s1 actions=output:2; fi; touch seen';
  const steps = [{ exec: { on: 's1', command } }, ...TINY.steps];
  const { exitCode, output, scenario } = await run({ ...TINY, steps }, { args: ['--repeat', '3'] });
  assert.is(exitCode, 1, output);
  assert.equal(
    scenario.repeats.map(({ status }) => status),
    ['passed', 'passed', 'passed'],
  );
  assert.match(output, /varies between runs: h1 {2}icmp\s+in 1 run.*\s+h1 → s1\s+in 2 runs.*\s+h1 → s1 → h2/);
});

test('a time-out names the step and spares the rest, and progress is plain when piped', async () => {
  const files = {
    'a.yaml': stringify({ ...TINY, steps: [{ wait: '5m' }] }),
    'b.yaml': stringify({ ...TINY, timeout: '1m' }),
  };
  const { exitCode, stderr, output, report } = await run(['.'], {
    files,
    args: ['--timeout', '11s'],
    env: { FORCE_COLOR: '' },
  });
  assert.is(exitCode, 3, output);
  assert.match(report.scenarios[0].error, /^timed out after 11 s, in the step on line \d: wait 300s$/);
  assert.is(report.scenarios[1].status, 'passed');
  assert.match(stderr, '0/2 done] a: step 1/1, wait 300s');
  assert.not.match(output, '\x1b');
});

test('a killed suite keeps what it finished', async () => {
  const files = { 'a.yaml': stringify(TINY), 'b.yaml': stringify({ ...TINY, steps: [HOLD] }) };
  const { subprocess, folder, held, ended } = start(['.'], { files });
  await held();
  await waitFor('the report', () => readReport(join(folder, 'out')).scenarios.length > 0, { timeoutMs: 10_000 });
  subprocess.kill('SIGKILL');
  const { report } = await ended;
  assert.equal(
    [report.interrupted, report.scenarios.map(({ name, status }) => [name, status])],
    [true, [['a', 'passed']]],
  );
});

test('an empty shard passes; a pattern that matches nothing and a bad flag do not', async () => {
  const flags = [
    ['--shard', '2/2', '--grep', '^la'],
    ['--grep', 'x'],
    ['--grep', '('],
    ['--shard', '0/2'],
    ['--jobs', '0'],
  ];
  const results = await Promise.all(flags.map((args) => run(TINY, { args })));
  assert.equal(
    results.map(({ exitCode }) => exitCode),
    [0, 2, 2, 2, 2],
  );
  assert.equal(results[0].report.scenarios, []);
});

test('the shipped matrix passes', async () => {
  const { report } = await pass([join(ROOT, 'scenarios/scale')], { args: ['--jobs', '2'] });
  assert.equal(
    report.scenarios.map(({ probes }) => probes[0].paths.length),
    [1, 1, 7, 7, 23, 23],
  );
});

test.run();
