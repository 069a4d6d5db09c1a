import { chmodSync, cpSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { MAIN, makeFolder } from '../cli/flowtree.ts';
import { pass, ROOT } from './running.ts';

const FOLDERS = ['basics', 'paper'];

/** In a private mount namespace, root gives "nobody" the usual /dev/net/tun and a way to the checkout and to Node. */
const AS_NOBODY = `set -e
  mount -t tmpfs -o mode=755 none /dev/net; mknod -m 666 /dev/net/tun c 10 200
  mkdir repo; touch node; mount --bind "$1" repo; mount --bind "$2" node; shift 2
  exec setpriv --reuid=65534 --regid=65534 --clear-groups env PATH=/usr/bin:/bin ./node repo/dist/harness/cli/main.js "$@"`;

test('an ordinary user gets the same trees from direct as Mininet gives', async () => {
  const cwd = makeFolder();
  for (const name of FOLDERS) cpSync(join(ROOT, 'scenarios', name), join(cwd, name), { recursive: true });
  for (const path of [cwd, dirname(cwd)]) chmodSync(path, 0o777);
  const args = ['run', ...FOLDERS, '--json', '--jobs', '2', '--driver', 'direct'];
  const { stdout } =
    process.getuid() === 0
      ? await execa('unshare', ['-m', 'sh', '-c', AS_NOBODY, 'sh', ROOT, process.execPath, ...args], { cwd })
      : await execa(process.execPath, [MAIN, ...args], { cwd });
  const direct = JSON.parse(stdout);
  const paths = FOLDERS.map((name) => join(cwd, name));
  const { report: mininet } = await pass(paths, { args: ['--jobs', '2', '--driver', 'mininet'] });
  const listDrivers = ({ scenarios }) => [...new Set(scenarios.map(({ driver }) => driver))];
  assert.equal([direct, mininet].map(listDrivers), [['direct'], ['mininet']]);
  assert.equal(listTrees(direct), listTrees(mininet));
});

function listTrees({ scenarios }) {
  const showHop = ({ node, parent, outPort, inPort, rewrite, end }) => [node, parent, outPort, inPort, rewrite, end];
  return scenarios.map(({ name, probes }) => [name, probes.map(({ tree }) => tree.map((hop) => showHop(hop).join()))]);
}

test.run();
