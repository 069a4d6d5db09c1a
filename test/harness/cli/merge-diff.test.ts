import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { flowtree, makeFolder } from './flowtree.ts';

/** A real run's report, as shard 1/1. Every later release must read it: never regenerate it. */
const FIXTURE = readFileSync(new URL('fixtures/format-1/report.json', import.meta.url), 'utf8');

function edit(change) {
  const report = JSON.parse(FIXTURE);
  change(report);
  return JSON.stringify(report);
}

async function expectExit(status, args, files, ...texts) {
  const cwd = makeFolder({ 'a/report.json': FIXTURE, ...files });
  const { exitCode, all } = await flowtree(args, { cwd, all: true });
  assert.is(exitCode, status, all);
  for (const text of texts) assert.match(all, text);
  return cwd;
}

test('format 1 is read, and unknown fields are kept', async () => {
  const files = { 'b.json': edit((report) => Object.assign(report.scenarios[0], { later: 7 })) };
  await expectExit(0, ['diff', 'a', 'b.json'], files, 'no path changed');
  const cwd = await expectExit(0, ['merge', 'b.json', '--out', 'out'], files, '2 scenarios: 2 passed');
  assert.is(JSON.parse(readFileSync(join(cwd, 'out/report.json'), 'utf8')).scenarios[0].later, 7);
});

test('diff shows changed paths, what is on one side, and missing verdicts', async () => {
  const changed = edit(({ scenarios: [first, second] }) => {
    first.probes[0].paths = [['h1', 's1']];
    first.probes[1].packet = 'udp';
    first.steps[1].discovery.groups[0].paths = [['h1', 's9']];
    Object.assign(second, { status: 'error', error: 'broke' });
  });
  const lines = [
    'step 1  h1 → h2  icmp\n    - h1 → s1 → h2\n    + h1 → s1\n',
    'udp: only in b',
    '+ h1 → s9',
    'no verdict in b: broke',
  ];
  await expectExit(1, ['diff', 'a', 'b'], { b: changed }, ...lines);
  const renamed = edit(({ scenarios }) => Object.assign(scenarios[0], { name: 'x\x1b' }));
  await expectExit(1, ['diff', 'a', 'b'], { b: renamed }, ']: only in a', 'x\\u001b: only in b');
});

test('what is not a whole report is refused', async () => {
  const cases = [
    ['{"name":"x"}', 'not a flowtree report'],
    [FIXTURE.slice(0, 500), 'cut off'],
    ['{"format":2}', 'has format 2'],
    [edit(({ scenarios }) => Object.assign(scenarios[0], { folder: '../x' })), 'scenarios.0.folder'],
  ];
  await Promise.all(cases.map(([b, message]) => expectExit(2, ['diff', 'a', 'b'], { b }, message)));
});

test('merge names a missing, repeated or foreign shard', async () => {
  const shard = (fields) => edit((report) => Object.assign(report.shard, fields));
  const files = { one: shard({ count: 2 }), other: shard({ index: 2, count: 2, suite: 'x' }) };
  const [cwd] = await Promise.all([
    expectExit(2, ['merge', 'one', 'one', '--out', 'out'], files, 'shard 1/2 is repeated', 'shard 2/2 is missing'),
    expectExit(2, ['merge', 'one', 'other'], files, 'different suites'),
    expectExit(2, ['merge', 'a', '--out', 'a'], {}, 'holds one of the shards'),
  ]);
  assert.not.ok(existsSync(join(cwd, 'out')));
});

test('merge exits as the run would have', async () => {
  const b = edit(({ scenarios }) => Object.assign(scenarios[1], { status: 'failed' }));
  await expectExit(1, ['merge', 'b'], { b }, '1 passed, 1 failed');
});

test("a reused folder loses the earlier run's files, and keeps the user's", async () => {
  await expectExit(2, ['merge', 'a', '--out', 'site'], { 'site/index.html': 'mine' }, 'not part of a flowtree report');
  const [{ folder }] = JSON.parse(FIXTURE).scenarios;
  const files = { [`a/${folder}/logs/old.log`]: '', 'out/9-mine/logs/x.log': '' };
  const cwd = await expectExit(0, ['merge', 'a', '--out', 'out'], files);
  const has = (path) => existsSync(join(cwd, 'out', path));
  assert.ok(has(`${folder}/logs/old.log`));
  writeFileSync(join(cwd, 'out', folder, 'logs/mine.log'), '');
  assert.is((await flowtree(['merge', 'a', '--out', 'out'], { cwd })).exitCode, 0);
  assert.equal([`${folder}/logs/old.log`, `${folder}/logs/mine.log`, '9-mine/logs/x.log'].map(has), [
    false,
    true,
    true,
  ]);
});

test.run();
