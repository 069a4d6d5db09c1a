import { execFileSync } from 'node:child_process';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { runGraphviz } from '../../../harness/input/run-graphviz.ts';

test('Graphviz is stopped at its time limit, and the next file gets its own answer', () => {
  assert.throws(() => runGraphviz('graph late {}', 0), /ran past the limit of 0 s/);
  assert.is(JSON.parse(runGraphviz('graph next {}').json).name, 'next');
});

test('Graphviz starts with the first DOT text, and does not keep the program alive', () => {
  const program = `
    import { diskFiles } from '${new URL('../../../dist/harness/input/disk-files.js', import.meta.url)}';
    let threads = 0;
    process.on('worker', () => threads++);
    const count = () => new Promise(setImmediate).then(() => console.log(threads));
    await count();
    diskFiles.runGraphviz('graph {}');
    diskFiles.runGraphviz('graph {}');
    await count();`;
  const options = { encoding: 'utf8', timeout: 60_000 };
  assert.is(execFileSync(process.execPath, ['--input-type=module', '-e', program], options), '0\n1\n');
});

test.run();
