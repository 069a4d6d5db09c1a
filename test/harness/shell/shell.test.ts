import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stringify } from 'yaml';
import { waitFor } from '../../../harness/sandbox/wait.ts';
import { flowtree, makeFolder } from '../cli/flowtree.ts';
import { DRIVER, PAIR, run } from '../lab/running.ts';
import { openTerminal } from './terminal.ts';

const probe = (reaches) => ({ probe: { from: 'h1', to: 'h2', expect: { reaches } } });
const FLAGS = ['--driver', DRIVER];

function readOfProcess(pid, file) {
  try {
    return readFileSync(`/proc/${Number(pid)}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

function listProcessesWith(variable) {
  return readdirSync('/proc').filter((pid) => readOfProcess(pid, 'environ').includes(variable));
}

test('on a terminal, nodes are commands, Ctrl-C spares the lab, and nothing is left', async () => {
  const cwd = makeFolder({ 'lab.yaml': stringify({ ...PAIR, steps: [probe([])] }), '.bashrc': 'alias mine="echo 42"' });
  const TMPDIR = makeFolder();
  const { awaitText, type, leave } = openTerminal(['shell', 'lab.yaml', ...FLAGS], cwd, { TMPDIR });
  assert.match(await awaitText('flowtree> '), 'h1 ping -c1 h2');
  assert.match(await type('mine\n'), '42');
  assert.match(await type('h1 ip route get h2\n'), '10.0.0.2 dev h1-eth0');
  await type('h1 ping h2\n', 'bytes from 10.0.0.2');
  assert.match(await type('\x03'), 'packets transmitted');
  // bash gives no new prompt for a Ctrl-C that comes after it has printed one, but before it waits for a key.
  const awaitsKey = () => listProcessesWith(TMPDIR).some((pid) => readOfProcess(pid, 'stat').includes('(bash) S'));
  await waitFor('bash to wait for a key', awaitsKey, { timeoutMs: 30_000 });
  await type('\x03');
  assert.match(await type('flowtree trace h1 h2 tcp dst port 80\n'), 'h1 ─ s1 ─ s2 ─ h2');
  assert.match(await type('ovs-ofctl del-flows s2; flowtree trace h1 h2\n'), /h1 ─ s1 ─ s2 +dropped/);
  assert.match(await type('flowtree trace h1 h9; echo status $?\n'), /unknown host "h9".*\nstatus 2/);
  await type('h2\n', 'h2> ');
  assert.match(await type('ip -br address; setsid sleep 1000 & exit\n'), /h2-eth0.*10\.0\.0\.2/);
  assert.not.match(await type('h1 ip link set h1-eth0 down; false\n'), 'error');
  assert.ok(listProcessesWith(TMPDIR).length > 3);
  assert.is((await leave()).exitCode, 0);
  assert.equal([listProcessesWith(TMPDIR), readdirSync(TMPDIR), existsSync(join(cwd, 'reports'))], [[], [], false]);
});

test('with no terminal, it runs the commands that are piped in, and has their exit status', async () => {
  const topology = { hosts: ["it's", 'test'], switches: ['s1'], links: ["it's -- s1", 'test -- s1'] };
  const cwd = makeFolder({ 'lab.yaml': stringify({ topology, rules: { s1: ['actions=flood'] } }) });
  const input = `on "it's" ping -c1 test >/dev/null && on test 'echo $((6 * 7))'
flowtree trace test "it's" --json 2>/dev/null >trace.json
exit 7`;
  const { stdout, stderr, exitCode } = await flowtree(['shell', 'lab.yaml', ...FLAGS], { cwd, input });
  assert.equal([stdout, stderr, exitCode], ['42', '', 7]);
  const [{ probes }] = JSON.parse(readFileSync(join(cwd, 'trace.json'), 'utf8')).scenarios;
  assert.equal(probes[0].paths, [['test', 's1', "it's"]]);
});

test('--debug opens one shell at the first failure, while another lab ends in silence', async () => {
  const afterShell = { exec: { on: 'h1', command: 'until [ -e opened ]; do sleep 0.02; done' } };
  const cwd = makeFolder({
    'a.yaml': stringify({ name: 'first', ...PAIR, steps: [{ 'link-down': 's1 -- s2' }, probe(['h2']), probe(['h2'])] }),
    'b.yaml': stringify({ name: 'second', ...PAIR, steps: [afterShell, probe([])] }),
  });
  const args = ['run', '.', '--debug', '--jobs', '2', '--out', 'out', ...FLAGS];
  const { awaitText, type, leave } = openTerminal(args, cwd);
  assert.match(await awaitText('flowtree> '), /✗ h1 → h2.*at a\.yaml:\d+/s);
  await type('touch opened\n');
  const read = () => JSON.parse(readFileSync(join(cwd, 'out/report.json'), 'utf8')).scenarios;
  await waitFor('the other lab', () => read().length === 1, { timeoutMs: 60_000 });
  const shown = await type('flowtree trace h1 h2\n');
  assert.match(shown, /h1 ─ s1 +dropped/);
  assert.not.match(shown, 'second');
  const { exitCode, rest } = await leave();
  assert.is(exitCode, 1);
  assert.match(rest, /second.*first.*as the shell of --debug left it/s);
  assert.equal([read()[0].steps.length, read()[0].probes.length], [3, 2]);
});

test('--debug with no terminal says so, and does not wait', async () => {
  const { exitCode, stderr } = await run({ ...PAIR, steps: [probe([])] }, { args: ['--debug'] });
  assert.is(exitCode, 1);
  assert.match(stderr, '--debug needs a terminal');
});

test.run();
