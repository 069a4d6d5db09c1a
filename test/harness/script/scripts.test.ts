import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stringify } from 'yaml';
import { LAB_PATH } from '../../../harness/sandbox/programs.ts';
import { flowtree, MAIN, makeFolder } from '../cli/flowtree.ts';
import { pass, ROOT, run } from '../lab/running.ts';

const readFixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url), 'utf8');
const withScript = (name) => ({ files: { 'lab.py': readFixture(name) } });
const topology = { file: 'lab.py' };
const probe = (from, to, expect) => ({ probe: { from, to, expect } });

test("the example: a router, a rule, a server, a TCLink, args, and the scenario's controller", async () => {
  const { scenario, artifact } = await pass([join(ROOT, 'scenarios/scripts/office.yaml')]);
  const shaped = scenario.topology.links.filter(({ shape }) => shape);
  assert.equal(
    shaped.map(({ a, shape }) => [a.node, shape]),
    [['web', { delayMs: 5, bandwidthMbps: 10 }]],
  );
  assert.equal(scenario.warnings, []);
  // The script leaves the MAC address of the router's second port to chance.
  assert.match(JSON.stringify(scenario.probes[0].tree), 'ether src 02:f7:00:00:00:');
  assert.match(readFileSync(artifact('logs/script.log'), 'utf8'), '0% dropped (6/6 received)');
});

test("a script's own controllers share its switches, and outlast the scenario's", async () => {
  const forget = { exec: { on: 's1', command: 'for s in s1 s2 s3 s4; do ovs-ofctl del-flows $s ip; done' } };
  const steps = [
    probe('h1', 'h4', { reaches: ['h4'] }),
    'controller-down',
    { exec: { on: 's4', command: 'ovs-ofctl del-flows s4' } },
    forget,
    { ping: { from: 'h1', to: 'h3' } },
    probe('h4', 'h1', { paths: ['h4 -> s4'] }),
    'controller-up',
    { 'switch-down': 's2' },
    { 'switch-up': 's2' },
    { ping: { from: 'h4', to: 'h1' } },
  ];
  await pass({ topology, controller: { app: 'learning-switch' }, steps }, withScript('own_controllers.py'));
});

test('a controller that the script starts as a program, a NAT, and a link that it has cut', async () => {
  const steps = [
    probe('h1', 'nat0', { reaches: ['h2', 'nat0'] }),
    probe('h3', 'h1', { paths: ['h3'] }),
    { 'link-up': 'h3 -- s1' },
    { ping: { from: 'h3', to: 'nat0' } },
  ];
  const { scenario } = await pass({ topology, steps }, withScript('own_program.py'));
  assert.equal([scenario.controller, scenario.warnings.length], ["the script's own", 1]);
  assert.match(scenario.warnings[0], 'nat0 is a NAT, but a lab has no way out');
});

test('controllers in hosts are the ones that answer, and one that is never started is only warned of', async () => {
  // The hub would also send these to c and f.
  const learnt = (from, to) => [{ ping: { from, to } }, probe(from, to, { reaches: [to] })];
  const steps = [
    ...learnt('a', 'b'),
    ...learnt('d', 'e'),
    probe('g', 'h', { reaches: ['h'] }),
    probe('h', 'g', { outcome: 'dropped' }),
    { 'switch-down': 's1' },
    { 'switch-up': 's1' },
    ...learnt('c', 'a'),
    { exec: { on: 'node', command: 'ip link show node-eth0 | grep 02:f7:01:00:00:01' } },
  ];
  const { scenario } = await pass({ topology, steps }, withScript('hosted_controllers.py'));
  assert.is(scenario.warnings.length, 2, scenario.warnings.join('\n'));
  assert.match(scenario.warnings[0], 'the controller c3 is never started');
  assert.match(scenario.warnings[1], /a controller in a host \((192\.168\.[12]\.1:6653(, )?){2}\)/);
});

test('a controller in a host to which the switches have no route does not answer', async () => {
  const script = `${NETWORK}net["h1"].cmd("controller ptcp:6653 &")
net["s1"].vsctl("set-controller s1 tcp:10.0.0.1:6653")
net["h1"].cmd("until ss -ltn | grep -q 6653; do :; done")
`;
  const steps = [probe('h1', 'h2', { outcome: 'dropped' })];
  const { scenario } = await pass({ topology, steps }, { files: { 'lab.py': script } });
  assert.match(scenario.warnings.join(), 'no controller answers s1');
});

test('a tunnel that could lead anywhere is refused by its name', async () => {
  const script = `${NETWORK}net["s1"].vsctl("add-port s1 any -- set interface any type=vxlan options:remote_ip=flow")\n`;
  const { exitCode, output } = await run({ topology, steps: [probe('h1', 'h2')] }, { files: { 'lab.py': script } });
  assert.is(exitCode, 3);
  assert.match(output, 'lab.py: the port any of s1 is of the type vxlan, where flowtree cannot see packets');
});

test('a script can neither see nor harm a process or a bridge outside the lab', async () => {
  const folder = makeFolder({
    'lab.py': readFixture('tidy.py'),
    'lab.yaml': stringify({ topology, steps: [{ ping: { from: 'h1', to: 'h2' } }] }),
  });
  const machine = `set -e
    mount -t tmpfs none /run; mount -t sysfs sysfs /sys; mkdir /run/openvswitch; ovsdb-tool create /run/conf.db
    ovsdb-server /run/conf.db --remote=punix:/run/openvswitch/db.sock --detach --pidfile
    ovs-vsctl --no-wait init; ovs-vswitchd --detach --pidfile
    ovs-vsctl add-br decoy-bridge -- set bridge decoy-bridge datapath_type=netdev
    ip link add decoy-link type veth; hostname decoy-machine
    cp "$(command -v sleep)" decoy; ./decoy 1000 >/dev/null 2>&1 &
    "$@" >&2
    cat /proc/$!/comm; ls /sys/class/net | grep decoy; ovs-vsctl list-br; hostname; ovs-ofctl dump-flows decoy-bridge --no-stats`;
  const namespaces = [process.getuid() === 0 ? '-nmupf' : '-rnmupf', '--mount-proc', '--kill-child'];
  const command = [...namespaces, 'sh', '-c', machine, 'sh', process.execPath, MAIN, 'run', 'lab.yaml'];
  const { stdout } = await execa('unshare', command, { cwd: folder, env: { PATH: LAB_PATH } });
  const survivors = ['decoy', 'decoy-bridge', 'decoy-link', 'decoy-bridge', 'decoy-machine'];
  assert.equal(stdout.split('\n'), [...survivors, ' priority=0 actions=NORMAL']);
  const seen = readFileSync(join(folder, 'seen.txt'), 'utf8');
  assert.match(seen, /^python3/m);
  assert.match(seen, 'lo: <LOOPBACK');
  assert.not.match(seen, /decoy|ovs-vswitchd|^\d+$/m);
  assert.equal([existsSync(join(folder, 'ran-as-root')), existsSync(join(folder, 'opened'))], [true, false]);
});

const NETWORK = `from mininet.net import Mininet
from mininet.topo import MinimalTopo
net = Mininet(MinimalTopo(), controller=None)
net.start()
`;
const MISTAKES = {
  raises: [
    `${NETWORK}try:\n    net["h9"]\nfinally:\n    net.stop()`,
    /raises\.py:6:1 .*KeyError: 'h9'; correct the script/,
  ],
  hangs: ['import time\n\ntime.sleep(1000)', /hangs\.py:3:1 .*its prompt after 2 s, and was at this line; call CLI/],
  old: ['\nprint "hello"', /old\.py:2:1 .*SyntaxError.*this is Python 2/],
  lacks: ['import os\nimport no_such_module', /lacks\.py:2:1 .*No module named 'no_such_module'; install it for/],
  names: [`${NETWORK}net.stop()`, /names\.yaml:6:11 .*unknown host "h3"/],
};

test('a script that goes wrong gives its file, line, cause and fix', async () => {
  const steps = [{ ping: { from: 'h1', to: 'h3' } }];
  const files = Object.entries(MISTAKES).flatMap(([name, [script]]) => [
    [`${name}.py`, `${script}\n`],
    [
      `${name}.yaml`,
      stringify({ topology: { file: `${name}.py`, within: name === 'hangs' ? '2s' : undefined }, steps }),
    ],
  ]);
  const { report, exitCode, output, folder } = await run(['.'], {
    files: Object.fromEntries(files),
    args: ['--jobs', '2'],
  });
  assert.equal([exitCode, report.scenarios.length], [2, 5], output);
  for (const { name, error } of report.scenarios) assert.match(error, MISTAKES[name][1], error);
  assert.not.match(output, 'Traceback');
  const { stdout } = await flowtree(['check', 'raises.yaml'], { cwd: folder });
  assert.match(stdout, 'before raises.py has run, flowtree cannot know these names: h1, h3');
});

test.run();
