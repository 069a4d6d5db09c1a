// What users have from the first release. That release wrote the snapshot, report.json and program.json: never remake them.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadReport } from '../../harness/input/load-report.ts';
import { flowtree, makeFolder } from '../harness/cli/flowtree.ts';

const STORED = 'test/releases/fixtures/format-1';
const read = (folder: string, name: string) => readFileSync(join(folder, name), 'utf8');
const withoutTimes = (probes) => JSON.parse(JSON.stringify(probes, (key, value) => (/Ns$/.test(key) ? 0 : value)));
const listTrees = ({ probes }) =>
  withoutTimes(probes).map(({ tree, ...rest }) => ({ ...rest, tree: tree.map(({ caveat, ...hop }) => hop) }));

test('its report opens whole', () => {
  assert.equal(loadReport(STORED).report, JSON.parse(read(STORED, 'report.json')));
});

test('its scenario, app and snapshot pass, and give the probes of its report', async () => {
  const cwd = makeFolder();
  cpSync(STORED, cwd, { recursive: true });
  const run = await flowtree(['run', 'lab.yaml', '--out', 'out'], { cwd, env: { CI: 'true' } });
  assert.is(run.exitCode, 0, `${run.stdout}${run.stderr}`);
  assert.is(read(cwd, 'lab.yaml.snap'), read(STORED, 'lab.yaml.snap'));
  const diff = await flowtree(['diff', 'report.json', 'out'], { cwd });
  assert.is(diff.exitCode, 0, `${diff.stdout}${diff.stderr}`);
  const [before, now] = [STORED, join(cwd, 'out')].map((folder) => loadReport(folder).report.scenarios[0]);
  assert.equal(listTrees(now), listTrees(before));
  assert.equal(now.topology, before.topology);
});

test('its program and app compile, and the program prints the same', async () => {
  const flags = ['--ignoreConfig', '--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node'];
  await execa('node_modules/.bin/tsc', [...flags, join(STORED, 'program.ts'), join(STORED, 'app.ts')]);
  const { stdout } = await execa(process.execPath, ['--import', 'tsx', join(STORED, 'program.ts')]);
  assert.equal(JSON.parse(stdout), JSON.parse(read(STORED, 'program.json')));
});

test.run();
