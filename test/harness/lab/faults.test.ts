import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stringify } from 'yaml';
import { waitFor } from '../../../harness/sandbox/wait.ts';
import { buildFrame } from '../../../lib/packet/frame.ts';
import { ZERO_HEADER } from '../../../lib/packet/header.ts';
import { MAIN, makeFolder } from '../cli/flowtree.ts';
import { HOLD, PAIR, pass, run, start } from './running.ts';

const DIRECT = { args: ['--driver', 'direct'] };
const MININET = { args: ['--driver', 'mininet'] };
const probe = (expect, packet = 'udp') => ({ probe: { from: 'h1', to: 'h2', packet, expect } });
const DROPPED = probe({ outcome: 'dropped' });
const until = (what, holds) => waitFor(what, holds, { timeoutMs: 60_000 });

/** Not nsenter, whose command line holds its child's. */
const findPid = (running, pattern) =>
  running.listProcesses().find(({ command, commandLine }) => command !== 'nsenter' && pattern.test(commandLine))?.pid;

async function assertBroken(running, cause) {
  const { exitCode, scenario, output } = await running.ended;
  assert.equal([exitCode, scenario?.status, scenario?.probes], [3, 'error', []], output);
  assert.match(output, cause, output);
  assert.equal(running.listProcesses(), []);
}

/** h1's link holds a probe for so long that a test can act while it is on its way. */
function makeSlowStart(delay) {
  const links = [{ between: 'h1 -- s1:1', delay }, 'h2 -- s2:1', 's1:3 -- s2:2', 's1:4 -- s2:4'];
  return { hosts: ['h1', 'h2'], switches: ['s1', 's2'], links };
}

async function awaitDeparture(running) {
  await running.held();
  const devices = `/proc/${findPid(running, /agent\/main/)}/net/dev`;
  writeFileSync(join(running.folder, 'released'), '');
  await until('the probe', () => /r_1: *[1-9]/.test(readFileSync(devices, 'utf8')));
}

for (const [name, pattern] of [
  ['agent', /agent\/main/],
  ['ovs-vswitchd', /^ovs-vswitchd/],
  ['ovsdb-server', /^ovsdb-server/],
  ['mininet', /wire\.py/],
]) {
  test(`killing ${name} while a probe is on its way gives exit 3`, async () => {
    const scenario = { topology: makeSlowStart('10s'), steps: [HOLD, DROPPED] };
    const running = start(scenario, name === 'mininet' ? MININET : DIRECT);
    await awaitDeparture(running);
    process.kill(findPid(running, pattern), 'SIGKILL');
    await assertBroken(running, `${name} was killed by SIGKILL`);
  });
}

test('killing the driver at boot gives exit 3', async () => {
  // Python runs this first. It keeps the driver from finishing before it is found.
  const hold = 'import signal, sys\nif any(word.endswith("wire.py") for word in sys.orig_argv): signal.pause()';
  const env = { PYTHONPATH: [makeFolder({ 'sitecustomize.py': hold }), process.env.PYTHONPATH ?? []].flat().join(':') };
  const running = start({ ...PAIR, steps: [DROPPED] }, { ...MININET, env });
  await until('the driver', () => findPid(running, /^\S*python[^\0]*\0.*wire\.py/s));
  process.kill(findPid(running, /wire\.py/), 'SIGKILL');
  await assertBroken(running, 'mininet was killed by SIGKILL');
});

test('killing the controller ends a step that would never end, with exit 3', async () => {
  const controller = { command: ['ovs-testcontroller', 'ptcp:6653:127.0.0.1'] };
  const running = start({ topology: PAIR.topology, controller, steps: [HOLD, DROPPED] }, DIRECT);
  await running.held();
  process.kill(findPid(running, /^ovs-testcontroller/), 'SIGKILL');
  await assertBroken(running, /controller.*(SIGKILL|137)/);
});

/** s1 sends s2 this many copies at once, at most 50 with one header, so that they are no storm. */
function cloneTimes(count) {
  const actions = Array.from({ length: count / 50 }, (_, index) => `mod_tp_src:${index + 1},resubmit(,1)`);
  return { topology: PAIR.topology, rules: { s1: [`udp,actions=${actions}`, `table=1,actions=${Array(50).fill(3)}`] } };
}

test('probes that overflow a queue together are sent again in halves', async () => {
  const topology = { hosts: ['h1', 'h2'], switches: ['s1', 's2'], links: ['h1 -- s1:1', 's1:3 -- s2:2'] };
  topology.hosts = Array.from({ length: 25 }, (_, index) => `h${index + 1}`);
  topology.links.push(...topology.hosts.slice(1).map((host) => `${host} -- s2`));
  const steps = [{ probe: { from: 'h1', to: 'all', packet: 'udp' } }];
  const { probes, artifact } = await pass({ ...cloneTimes(150), topology, steps }, DIRECT);
  assert.equal(
    probes.map(({ paths }) => paths.length),
    Array(24).fill(150),
  );
  assert.match(readFileSync(artifact('capture.pcapng'), 'latin1'), /"isLost":true/);
});

test('a probe that overflows a queue alone gives exit 3, not a drop', async () => {
  await assertBroken(start({ ...cloneTimes(3000), steps: [DROPPED] }, DIRECT), 'a full buffer lost a probe from h1');
});

test('thousands of equal copies give exit 3, not a storm or a part of the tree', async () => {
  const rules = { s1: [`actions=${Array(20).fill('resubmit(,1)')}`, `table=1,actions=${Array(100).fill(3)}`] };
  const { exitCode, output } = await run({ ...PAIR, rules, steps: [DROPPED] }, DIRECT);
  assert.is(exitCode, 3, output);
  assert.match(output, 'too many to follow');
});

const FLOOD = `import os, socket, time
out = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
out.bind(("h2-eth0", 0))
frame = bytes.fromhex(open("frame").read())
while not os.path.exists("flood"): time.sleep(0.01)
for _ in range(70_000): out.send(frame)
open("flooded", "w").close()`;

for (const [outcome, rules] of [
  ['dropped', {}],
  ['loop', { s1: ['actions=3'], s2: ['in_port=2,actions=4'] }],
]) {
  test(`a capture that overflows gives exit 3, not "${outcome}"`, async () => {
    // After a command on a switch, a probe is sent only once.
    const commands = [{ exec: { on: 's1', command: 'true' } }, { exec: { on: 'h2', command: 'python3 flood.py &' } }];
    const frame = Buffer.from(
      buildFrame({ ...ZERO_HEADER, ethType: 0x800n, ipProto: 17n }, { lab: 1, id: 1, replay: false }),
    ).toString('hex');
    const scenario = { topology: makeSlowStart('1s'), rules, steps: [...commands, HOLD, probe({ outcome })] };
    const running = start(scenario, { ...DIRECT, files: { 'flood.py': FLOOD, frame } });
    await running.held();
    const agent = findPid(running, /agent\/main/);
    await awaitDeparture(running);
    process.kill(agent, 'SIGSTOP');
    writeFileSync(join(running.folder, 'flood'), '');
    await until('the flood', () => existsSync(join(running.folder, 'flooded'))).finally(() =>
      process.kill(agent, 'SIGCONT'),
    );
    await assertBroken(running, 'a full buffer lost a probe from h1, or its capture');
  });
}

const ON_SMALL_DISK = `mkdir out; mount -t tmpfs -o size=2m none out
  "$@"; status=$?
  ls out > files; grep -L zombie /proc/[0-9]*/status > processes; exit $status`;
const FILL = 'cat /dev/zero > out/filler 2> /dev/null';

for (const [when, command, later, file] of [
  ['mid-run', `${FILL}; true`, [...Array(20).fill(probe({})), HOLD], /(capture\.pcapng|agent\.log)/],
  ['at the last write', `head -c 50000 /dev/zero > out/spare; ${FILL}; rm out/spare`, [], /index\.html/],
]) {
  test(`a disk that is full ${when} gives exit 3`, async () => {
    const cwd = makeFolder({ 'lab.yaml': stringify({ ...PAIR, steps: [{ exec: { on: 'h1', command } }, ...later] }) });
    const machine = [process.getuid() === 0 ? '-mpf' : '-rmpf', '--mount-proc', '--kill-child'];
    const flowtree = [process.execPath, MAIN, 'run', 'lab.yaml', '--out', 'out', ...DIRECT.args];
    const options = { cwd, reject: false, all: true, timeout: 50_000 };
    const { exitCode, all } = await execa(
      'unshare',
      [...machine, 'sh', '-c', ON_SMALL_DISK, 'sh', ...flowtree],
      options,
    );
    assert.is(exitCode, 3, all);
    assert.match(all, new RegExp(`cannot write .*${file.source}.*no space left`), all);
    assert.is(readFileSync(join(cwd, 'processes'), 'utf8'), '/proc/1/status\n');
    assert.not.match(readFileSync(join(cwd, 'files'), 'utf8'), '.part');
  });
}

test.run();
