import { readFileSync } from 'node:fs';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { flowtree, MAIN, makeFolder } from './flowtree.ts';

test('--version is that of package.json, from the build and from the source', async () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  assert.is((await execa(MAIN, ['--version'])).stdout, version);
  assert.is((await execa(process.execPath, ['--import', 'tsx', 'harness/cli/main.ts', '--version'])).stdout, version);
});

test('--help lists the commands', async () => {
  const { exitCode, stdout } = await flowtree(['--help']);
  assert.is(exitCode, 0);
  for (const command of ['run', 'check', 'init', 'doctor']) assert.match(stdout, `\n  ${command} `);
});

for (const [args, message] of [
  [[], 'Usage: flowtree'],
  [['chek'], 'Did you mean check?'],
  [['check'], "missing required argument 'path'"],
  [['check', '--jsno', '.'], 'Did you mean --json?'],
  [['doctor', 'extra'], 'too many arguments'],
]) {
  test(`"flowtree ${args.join(' ')}" exits with 2`, async () => {
    const { exitCode, stdout, stderr } = await flowtree(args);
    assert.equal([exitCode, stdout], [2, '']);
    assert.match(stderr, message);
  });
}

test('a reader that leaves early is no crash', async () => {
  const cwd = makeFolder({ 'a.yaml': 'topology: { generate: linear, size: 1000 }' });
  const script = 'set -o pipefail; "$@" | head -c 1';
  const { stdout, stderr } = await execa('bash', ['-c', script, 'bash', MAIN, 'check', '--json', '.'], { cwd });
  assert.equal([stdout, stderr], ['{', '']);
});

test('an unforeseen exception is one line and exit status 3, with the stack on request', async () => {
  const cwd = makeFolder({ 'fault.cjs': 'console.log = () => { throw new TypeError("odd\\nmore"); };' });
  const env = { NODE_OPTIONS: '--require ./fault.cjs' };
  const { exitCode, stderr } = await flowtree(['init'], { cwd, env });
  assert.equal([exitCode, stderr], [3, 'internal error: odd; set FLOWTREE_DEBUG=1 to see where']);
  assert.match((await flowtree(['init', 'b.yaml'], { cwd, env: { ...env, FLOWTREE_DEBUG: '1' } })).stderr, '    at ');
});

test.run();
