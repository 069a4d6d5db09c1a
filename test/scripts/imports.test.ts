import { resolve } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { makeFolder } from '../harness/cli/flowtree.ts';

/** Runs the linter's check of imports on a small project of these files. */
function checkImports(files: Record<string, string>) {
  const cwd = makeFolder({
    'lib/input/a.ts': 'export type A = 1;',
    'harness/lab/b.ts': 'export type B = 1;',
    ...files,
  });
  const args = ['--config', resolve('.dependency-cruiser.mjs'), 'lib', 'harness'];
  return execa(resolve('node_modules/.bin/depcruise'), args, { cwd, reject: false });
}

test('an import that points the right way passes', async () => {
  const { exitCode, stdout } = await checkImports({ 'lib/packet/c.ts': "import type { A } from '../input/a.ts';" });
  assert.is(exitCode, 0, stdout);
});

test('an import that points the wrong way fails, even of a type alone', async () => {
  const { exitCode, stdout } = await checkImports({
    'lib/input/up.ts': "import type { C } from '../packet/c.ts';",
    'lib/packet/c.ts': "import type { B } from '../../harness/lab/b.ts'; export type C = B;",
    'lib/expect/d.ts': "import { e } from './e.ts'; export const d = e;",
    'lib/expect/e.ts': "import { d } from './d.ts'; export const e = d;",
    'lib/unlisted/f.ts': "import type { A } from '../input/a.ts';",
  });
  assert.is(exitCode, 4, stdout);
  for (const rule of ['lib/input imports only', 'lib never imports harness', 'no cycle', 'a new folder of lib']) {
    assert.match(stdout, rule);
  }
});

test.run();
