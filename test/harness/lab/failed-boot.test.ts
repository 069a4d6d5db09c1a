import { chmodSync } from 'node:fs';
import { dirname } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { makeFolder } from '../cli/flowtree.ts';
import { PAIR, ROOT, run } from './running.ts';

const IS_ROOT = process.getuid() === 0;
/** In a private mount namespace, root keeps /dev/net/tun from "nobody". Any other user can only hide the device. */
const WITHOUT_TUN = `set -e
  mount -t tmpfs -o mode=755 none /dev/net
  mkdir repo; touch node; mount --bind "$1" repo; mount --bind "$2" node; shift 2
  ${IS_ROOT ? 'mknod -m 600 /dev/net/tun c 10 200' : ''}
  exec ${IS_ROOT ? 'setpriv --reuid=65534 --regid=65534 --clear-groups' : ''} env PATH=/usr/bin:/bin ./node "$@"`;

const MAIN = 'repo/dist/harness/cli/main.js';
const PROGRAM = `import { startLab } from './repo/dist/harness/library/start-lab.js';
await startLab('lab.yaml', { driver: 'direct' }).catch(({ name, message }) => {
  console.log(message);
  process.exitCode = name === 'LabError' ? 3 : 1;
});`;

for (const [name, args] of Object.entries({
  run: [MAIN, 'run', 'lab.yaml', '--driver', 'direct'],
  serve: [MAIN, 'serve', 'lab.yaml', '--driver', 'direct', '--port', '0'],
  startLab: ['program.mjs'],
})) {
  test(`${name} tells a user who cannot open /dev/net/tun so, with the fix`, async () => {
    const cwd = makeFolder({ 'lab.yaml': JSON.stringify(PAIR), 'program.mjs': PROGRAM });
    for (const path of [cwd, dirname(cwd)]) chmodSync(path, 0o777);
    const command = [IS_ROOT ? '-m' : '-rm', 'sh', '-c', WITHOUT_TUN, 'sh', ROOT, process.execPath, ...args];
    const { all, exitCode } = await execa('unshare', command, { cwd, all: true, reject: false, timeout: 60_000 });
    assert.is(exitCode, 3, all);
    assert.match(all, /this machine cannot run a lab: \/dev\/net\/tun: .+\n +fix: sudo modprobe tun/, all);
    assert.match(all, 'the boot ended with: Open vSwitch could not make the bridges');
  });
}

test('a boot that fails for another reason blames no optional part', async () => {
  const files = { 'bin/ovsdb-tool': '#!/bin/sh\necho disk full >&2; exit 1' };
  const folder = makeFolder(files);
  chmodSync(`${folder}/bin/ovsdb-tool`, 0o755);
  const env = { PATH: `${folder}/bin:${process.env.PATH}`, FLOWTREE_PYTHON: `${folder}/no-python` };
  const { exitCode, scenario } = await run(PAIR, { env, args: ['--driver', 'direct'] });
  assert.equal([exitCode, scenario.error], [3, 'ovsdb-tool failed; its last output:\n  disk full']);
});

test.run();
