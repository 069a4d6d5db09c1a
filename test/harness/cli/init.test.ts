import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { flowtree, makeFolder } from './flowtree.ts';

test('the first scenario passes on a real lab', async () => {
  const cwd = makeFolder();
  assert.match((await flowtree(['init'], { cwd })).stdout, 'flowtree run flowtree.yaml');
  const { exitCode, stdout, stderr } = await flowtree(['run', '--json', 'flowtree.yaml'], { cwd });
  assert.is(exitCode, 0, stderr);
  assert.equal(
    JSON.parse(stdout).scenarios[0].probes.map(({ outcome }) => outcome),
    ['delivered', 'dropped', 'dropped'],
  );
});

test('folders are made, and the next command can be pasted into a shell', async () => {
  const cwd = makeFolder();
  assert.match((await flowtree(['init', 'my labs/a.yaml'], { cwd })).stdout, "flowtree run 'my labs/a.yaml'");
  assert.match(
    (await flowtree(['check', 'my labs'], { cwd })).stdout,
    '2 hosts, 2 switches, 3 links, 5 rules, 4 steps',
  );
});

test('a file is never overwritten', async () => {
  const cwd = makeFolder({ 'flowtree.yaml': 'mine' });
  const { exitCode, stderr } = await flowtree(['init'], { cwd });
  assert.is(exitCode, 2);
  assert.match(stderr, 'cannot write "flowtree.yaml": it already exists');
  assert.is(readFileSync(join(cwd, 'flowtree.yaml'), 'utf8'), 'mine');
});

test.run();
