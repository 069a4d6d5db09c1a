import { chmodSync, cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { LAB_PATH } from '../../../harness/sandbox/programs.ts';
import { pollUntil } from '../../../harness/sandbox/wait.ts';
import { MAIN, makeFolder } from '../cli/flowtree.ts';
import { DRIVER, HOLD, PAIR, ROOT, showPaths, start } from './running.ts';

const probe = (reaches) => ({ probe: { from: 'h1', to: 'h2', expect: { reaches } } });
const DAEMON = { exec: { on: 'h2', command: 'setsid sleep 1000 &' } };
const release = ({ folder }) => writeFileSync(join(folder, 'released'), '');

/** A namespace lasts only while a process or a mount holds it, and its interfaces go with it. */
function describeMachine() {
  const pinned = readFileSync('/proc/self/mountinfo', 'utf8').match(/.* nsfs .*/g);
  return { interfaces: readdirSync('/sys/class/net'), pinned };
}

const ENDINGS = [
  ['success', ['h2'], release, 0],
  ['failure', [], release, 1],
  ['Ctrl-C', [], ({ subprocess }) => process.kill(-subprocess.pid, 'SIGINT'), 130],
  ['kill -9', [], ({ subprocess }) => subprocess.kill('SIGKILL'), undefined],
];

for (const [name, reaches, end, status] of ENDINGS) {
  test(`nothing is left after ${name}`, async () => {
    const before = describeMachine();
    const running = start({ ...PAIR, steps: [DAEMON, probe(['h2']), HOLD, probe(reaches)] }, { detached: true });
    await running.held();
    const commands = running.listProcesses().map(({ command }) => command);
    for (const command of ['ovs-vswitchd', 'ovsdb-server', 'sleep']) assert.ok(commands.includes(command), command);
    assert.equal(describeMachine(), before);
    end(running);
    const { exitCode, report, probes } = await running.ended;
    assert.is(exitCode, status);
    if (name === 'kill -9') await pollUntil(() => running.listProcesses().length === 0, { timeoutMs: 30_000 });
    if (name === 'Ctrl-C') assert.equal([report.interrupted, report.status, probes.length], [true, 'error', 1]);
    assert.equal(
      running.listProcesses().map(({ commandLine }) => commandLine),
      [],
    );
    assert.equal(describeMachine(), before);
  });
}

test('two labs with the same names run at once', async () => {
  const open = start({ ...PAIR, steps: [HOLD, probe(['h2'])] });
  const shut = start({ ...PAIR, steps: [{ 'link-down': 's1 -- s2' }, HOLD, probe([])] });
  await Promise.all([open.held(), shut.held()]);
  release(shut);
  assert.equal(showPaths((await shut.ended).probes[0]), ['h1 s1']);
  release(open);
  assert.equal(showPaths((await open.ended).probes[0]), ['h1 s1 s2 h2']);
});

test('a switch daemon that dies gives exit 3 and no verdict', async () => {
  const running = start({ ...PAIR, steps: [HOLD, probe([])] });
  await running.held();
  process.kill(running.listProcesses().find(({ command }) => command === 'ovs-vswitchd').pid, 'SIGKILL');
  release(running);
  const { exitCode, scenario, stdout } = await running.ended;
  assert.equal([exitCode, scenario.status, scenario.probes], [3, 'error', []]);
  assert.match(stdout, 'ovs-vswitchd was killed by SIGKILL');
  assert.equal(running.listProcesses(), []);
});

test("a lab runs beside a system's Open vSwitch, and leaves it alone", async () => {
  const system = `set -e
    mount -t tmpfs none /run; mkdir /run/openvswitch; ovsdb-tool create /run/conf.db
    ovsdb-server /run/conf.db --remote=punix:/run/openvswitch/db.sock --detach --pidfile
    ovs-vsctl --no-wait init; ovs-vswitchd --detach --pidfile
    ovs-vsctl add-br s1 -- set bridge s1 datapath_type=netdev
    "$@" >&2; ovs-vsctl list-br; ovs-ofctl dump-flows s1 --no-stats`;
  const command = [process.execPath, MAIN, 'run', join(ROOT, 'scenarios/basics/drop.yaml'), '--driver', DRIVER];
  const machine = ['-rnmpf', '--mount-proc', '--kill-child'];
  if (process.getuid() === 0) machine[0] = '-nmpf';
  const options = { cwd: makeFolder(), env: { PATH: LAB_PATH } };
  const { stdout } = await execa('unshare', [...machine, 'sh', '-c', system, 'sh', ...command], options);
  assert.is(stdout, 's1\n priority=0 actions=NORMAL');
});

test('an ordinary user can run a lab', async () => {
  const folder = makeFolder();
  cpSync(join(ROOT, 'scenarios/basics/vlan.yaml'), join(folder, 'lab.yaml'));
  const args = ['run', 'lab.yaml', '--json', '--driver', DRIVER];
  // In a private mount namespace, root gives "nobody" the usual /dev/net/tun and a way to the checkout and to Node.
  const asNobody = `set -e
    mount -t tmpfs -o mode=755 none /dev/net; mknod -m 666 /dev/net/tun c 10 200
    mkdir repo; touch node; mount --bind "$1" repo; mount --bind "$2" node; shift 2
    exec setpriv --reuid=65534 --regid=65534 --clear-groups env PATH=/usr/bin:/bin ./node repo/dist/harness/cli/main.js "$@"`;
  for (const path of [folder, dirname(folder)]) chmodSync(path, 0o777);
  const { stdout } =
    process.getuid() === 0
      ? await execa('unshare', ['-m', 'sh', '-c', asNobody, 'sh', ROOT, process.execPath, ...args], { cwd: folder })
      : await execa(process.execPath, [MAIN, ...args], { cwd: folder });
  assert.is(JSON.parse(stdout).status, 'passed');
});

test.run();
