import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { connectCalls } from '../../../harness/sandbox/calls.ts';
import { Sandbox } from '../../../harness/sandbox/sandbox.ts';
import { makeFolder } from '../cli/flowtree.ts';

const CALLS = new URL('../../../dist/harness/sandbox/calls.js', import.meta.url).href;
const PROGRAM = `import { serveCalls } from '${CALLS}';
serveCalls({
  wait: (ms) => new Promise((resolve) => setTimeout(resolve, ms, 'done')),
  freeze: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0),
});`;

test('a call may take long, but a program that freezes breaks the lab', async () => {
  const sandbox = await Sandbox.open(makeFolder());
  try {
    const program = sandbox.launchVital('agent', [process.execPath, '--input-type=module', '-e', PROGRAM], {
      ipc: true,
    });
    // The first has the usual patience, for a start on a busy machine.
    await connectCalls(program, sandbox)('wait', 0);
    const call = connectCalls(program, sandbox, 4);
    assert.is(await call('wait', 6000), 'done');
    assert.match((await call('freeze').catch((error) => error)).message, 'no sign of life for 4 s');
  } finally {
    await sandbox.close();
  }
});

test.run();
