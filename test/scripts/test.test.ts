import { join, resolve } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { makeFolder } from '../harness/cli/flowtree.ts';

const PRELUDE = `import { test } from '${resolve('node_modules/uvu/dist/index.mjs')}';
import { skip } from '${resolve('test/skip.ts')}';`;

function runTests(bodies: string[], env = {}) {
  const files = Object.fromEntries(bodies.map((body, n) => [`${n}.mts`, `${PRELUDE} ${body}; test.run();`]));
  const folder = makeFolder(files);
  const paths = Object.keys(files).map((name) => join(folder, name));
  return execa(process.execPath, ['--import', 'tsx', 'scripts/test.ts', ...paths], { reject: false, env });
}

test('failures, crashes, early exits, empty files and skips are all counted', async () => {
  const { exitCode, stdout } = await runTests([
    `test('a', () => {}); test('b', () => { throw new Error('wrong answer'); })`,
    `throw new Error('at import')`,
    `test('c', () => process.exit(0))`,
    '',
    `test('d', () => {}); skip('e', 'needs ONOS')`,
  ]);
  assert.is(exitCode, 1);
  for (const text of ['wrong answer', 'crashed', 'no result', 'skipped: e: needs ONOS']) assert.match(stdout, text);
  assert.is(stdout.split('\n').at(-1), '2 passed, 4 failed, 1 skipped');
});

test('a file that hangs fails at its deadline', async () => {
  const { exitCode, stdout } = await runTests(['setInterval(() => {}, 1000)'], { TEST_DEADLINE_S: '0.5' });
  assert.is(exitCode, 1);
  assert.match(stdout, 'passed its deadline');
});

test.run();
