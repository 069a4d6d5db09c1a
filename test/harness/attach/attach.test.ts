import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa, type ResultPromise } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { waitFor } from '../../../harness/sandbox/wait.ts';
import { MAIN, makeFolder } from '../cli/flowtree.ts';

const PYTHON = '/usr/bin/python3';
const script = (name: string) => fileURLToPath(new URL(name, import.meta.url));
const OVS = '/run/openvswitch';
// A Containernet checkout on PYTHONPATH would take the place of stock Mininet.
const env = { OVS_RUNDIR: OVS, OVS_DBDIR: OVS, OVS_LOGDIR: OVS, PYTHONPATH: '' };
const options = { env, reject: false, timeout: 240_000 };
const folder = makeFolder({ delay: '0' });
const AS_ROOT = process.getuid?.() === 0 ? [] : ['--user', '--map-root-user'];
/** All that flowtree could have changed, in the switches' namespace and in each node's. */
const STATE = `ovs-vsctl show | grep -v is_connected
for s in s1 s2; do for what in flows groups; do ovs-ofctl -O OpenFlow13 --no-stats dump-$what $s; done; done
for pid in $(pgrep -f 'mininet:[hsr]1$'); do nsenter -t $pid -n sh -c '
  ip -d link; ip -4 addr; ip route; tc qdisc; ss -0Hp | grep -vc ovs-vswitchd; cat /proc/net/netfilter/nfnetlink_log
  grep -r . /proc/sys/net/ipv4/conf /proc/sys/net/ipv4/neigh /proc/sys/net/ipv6/conf/*/disable_ipv6'; done`;

let holder: ResultPromise;

/** Everything runs in the test's own namespaces, so that it can find no other network of the machine. */
function inside(...command: string[]) {
  const ns = `/proc/${holder.pid}/ns`;
  const user = AS_ROOT.length > 0 ? [`--user=${ns}/user`, '--preserve-credentials'] : [];
  const enter = [...user, `--net=${ns}/net`, `--mount=${ns}/mnt`, `--pid=${ns}/pid_for_children`];
  return execa('nsenter', [...enter, 'env', '-C', folder, ...command], options);
}

async function shell(commands: string): Promise<string> {
  const { failed, stdout, stderr } = await inside('sh', '-ec', commands);
  assert.not.ok(failed, stderr);
  return stdout;
}

async function awaitUp(program: ResultPromise): Promise<void> {
  const ended = await Promise.race([once(program.stdout as never, 'data').then(() => undefined), program]);
  assert.is(ended, undefined, String(ended?.stderr));
}

const flowtree = (...args: string[]) => inside(process.execPath, MAIN, ...args);

async function trace(...args: string[]) {
  const { exitCode, stdout, stderr } = await flowtree('trace', '--json', ...args);
  assert.ok(exitCode === 0 || exitCode === 1, stderr);
  const [{ outcome, paths }] = JSON.parse(stdout).scenarios[0].probes;
  return [outcome, ...paths.map((path: string[]) => path.join(' '))];
}

function write(file: string, steps: string[], attach = 'true'): string {
  writeFileSync(join(folder, file), `topology: { attach: ${attach} }\nsteps:\n- ${steps.join('\n- ')}\n`);
  return file;
}

let before = '';
let network: string[] = [];

test.before(async () => {
  const namespaces = [...AS_ROOT, '--net', '--mount', '--pid', '--fork', '--mount-proc', '--kill-child'];
  holder = execa('unshare', [...namespaces, PYTHON, script('users_network.py'), 'switches'], options);
  await awaitUp(holder);
  await shell(`add() { ovs-ofctl -O OpenFlow13 "$@"; }
    add add-meter s1 meter=1,kbps,band=type=drop,rate=1000
    add add-group s2 group_id=1,type=all,bucket=output:1,bucket=output:2
    add add-flow s1 icmp,in_port=1,actions=meter:1,output:2
    add add-flow s1 tcp,tp_dst=80,actions=output:2
    add add-flow s2 tcp,actions=output:2
    add add-flow s2 icmp,in_port=3,idle_timeout=900,actions=group:1
    add add-flow s1 udp,in_port=1,actions=output:2
    add add-flow s1 udp,in_port=2,actions=in_port
    add add-flow s2 udp,actions=in_port
    add add-flow s2 priority=35000,in_port=2,actions=output:4
    add add-flow s2 priority=35000,in_port=4,actions=output:2
    for s in s1 s2; do add add-flow $s priority=36000,arp,actions=flood; done
    add add-flow s1 tcp,tp_dst=443,actions='ct(commit),output:2'`);
  before = await shell(STATE);
});

test.after(async () => {
  holder.stdin?.end();
  await holder;
});

test('trace prints the tree, and says how the journey was taken to end', async () => {
  const { exitCode, stdout, stderr } = await flowtree('trace', 'h1', 'h3', 'tcp dst port 80');
  assert.is(exitCode, 0, stderr);
  assert.match(stdout, 'h1 ─ s1 ─ s2 ─ h3');
  assert.match(stdout, 'after 100 ms of quiet');
  assert.not.ok(existsSync(join(folder, 'reports')));
  assert.equal(await trace('h1', 'h3', 'tcp dst port 22'), ['dropped', 'h1 s1']);
  const mistake = await flowtree('trace', 'h1', 'h9');
  assert.is(mistake.exitCode, 2);
  assert.match(mistake.stderr, /^error: unknown host "h9"/);
});

test('a scenario follows a router with no firewall of its own, and discover keeps the connections', async () => {
  await trace('h1', 'h3', 'tcp src port 4321 and dst port 443 and tcp[tcpflags] = tcp-syn');
  const steps = [
    'probe: { from: h3, to: h4, expect: { outcome: delivered, paths: [h3 -> s2 -> r1 -> h4] } }',
    'probe: { from: h4, to: r1, expect: { outcome: delivered, paths: [h4 -> r1] } }',
    'probe: { from: h4, to: h3, packet: "ip[8] = 1", expect: { outcome: dropped, paths: [h4 -> r1] } }',
    'ping: { from: h3, to: h4, expect: { reply: { paths: [h4 -> r1 -> s2 -> h3] } } }',
    'connect: { from: h3, to: h4, port: 80, expect: { symmetric: true, request: { paths: [h3 -> s2 -> r1 -> h4] } } }',
    "exec: { on: r1, command: '! grep . /proc/net/netfilter/nfnetlink_log' }",
    'discover: { from: h1, packet: tcp dst port 443 and dst host 10.0.0.3 }',
  ];
  const { exitCode, stdout, stderr } = await flowtree('run', write('routed.yaml', steps), '--out', 'routed');
  assert.is(exitCode, 0, stdout + stderr);
  assert.match(stdout, 'Rules track connections');
  assert.match(await shell('ovs-appctl dpctl/dump-conntrack'), 'sport=4321');
});

test('a probe that loops is stopped', async () => {
  assert.is((await trace('h1', 'h2', 'udp'))[0], 'loop');
  const count = () => shell('cat /sys/class/net/s1-eth2/statistics/tx_packets');
  assert.ok(-Number(await count()) + Number(await count()) < 5);
});

test('a recorded scenario passes, and is never overwritten', async () => {
  const recorded = await flowtree('record', 'lab.yaml');
  assert.is(recorded.exitCode, 0, recorded.stderr);
  const text = readFileSync(join(folder, 'lab.yaml'), 'utf8');
  for (const part of ['h1 -> s1 -> s2 -> h2, h1 -> s1 -> s2 -> h3', 'meter=1,', 'group_id=1,'])
    assert.match(text, part);
  assert.not.match(text, /known-failure|idle_timeout|office/);
  const run = await flowtree('run', 'lab.yaml', '--driver', 'direct', '--out', 'out');
  assert.is(run.exitCode, 0, run.stdout);
  assert.is((await flowtree('record', 'lab.yaml')).exitCode, 2);
  assert.is(readFileSync(join(folder, 'lab.yaml'), 'utf8'), text);
});

test('the network is as it was, also after kill -9 in the middle of a scenario', async () => {
  assert.is(await shell(STATE), before);
  const steps = ['probe: { from: h1, to: h2, packet: udp }', 'exec: { on: h1, command: touch ready }', 'wait: 60s'];
  write('long.yaml', steps);
  const run = inside('sh', '-c', 'echo $$ >pid; exec "$@"', 'sh', process.execPath, MAIN, 'run', 'long.yaml');
  await waitFor('the scenario', () => existsSync(join(folder, 'ready')), { timeoutMs: 30_000 });
  assert.is.not(await shell(STATE), before);
  await shell('kill -9 $(cat pid)');
  await run;
  await waitFor('the network to be as it was', async () => (await shell(STATE)) === before, { timeoutMs: 20_000 });
});

test("a router's firewall and a switch's own address are named, and give no false drop", async () => {
  await shell(`ip address add 10.0.0.200/32 dev s1; ovs-ofctl -O OpenFlow13 add-flow s1 tcp,tp_dst=25,actions=LOCAL
    nsenter -t $(pgrep -f 'mininet:r1$') -n sh -c 'iptables -A INPUT -p udp -j DROP
      iptables -t nat -A PREROUTING -p tcp --dport 81 -j REDIRECT'`);
  const local = await flowtree('trace', 'h1', 'h2', 'tcp dst port 25');
  assert.match(local.stdout, /not known +a copy may have left s1 by its port s1/);
  await shell('ip address flush dev s1');
  const steps = [
    'probe: { from: h4, to: r1, packet: udp, expect: { outcome: delivered } }',
    'probe: { from: h4, to: h3, packet: tcp dst port 81, expect: { outcome: dropped } }',
  ];
  const { exitCode, stdout } = await flowtree('run', write('proxy.yaml', steps), '--out', 'proxy');
  assert.is(exitCode, 3, stdout);
  assert.match(stdout, 'r1 has a firewall, which may drop');
  assert.match(stdout, /no verdict.*the firewall of r1 may have redirected it/);
});

test('under a controller, a copy that comes late gives no verdict, and never "dropped"', async () => {
  await awaitUp(inside(PYTHON, script('slow_hub.py')));
  await shell(`for s in s1 s2; do ovs-vsctl set-controller $s tcp:127.0.0.1:6653
    ovs-ofctl -O OpenFlow13 add-flow $s tcp,tp_dst=23,priority=40000,actions=controller; done`);
  const countConnected = () => shell("grep -c ' 0100007F:19FD 01 ' /proc/net/tcp || true");
  await waitFor('the controller', async () => (await countConnected()) === '2', { timeoutMs: 30_000 });
  assert.equal(await trace('h1', 'h2', 'tcp dst port 23'), ['delivered', 'h1 s1 s2 h2', 'h1 s1 s2 h3', 'h1 s1 s2 r1']);
  const told = await flowtree('trace', '--json', 'h1', 'h2', 'tcp dst port 23');
  const { rules, caveat, surprise } = JSON.parse(told.stdout).scenarios[0].probes[0].tree[1];
  assert.match(rules[0], /tp_dst=23 actions=CONTROLLER/);
  assert.equal([caveat, surprise], ['What the controller then did is not seen on a running network.', undefined]);
  await shell(
    'for s in s1 s2; do for p in arp icmp; do ovs-ofctl -O OpenFlow13 add-flow $s $p,actions=controller; done; done',
  );
  await shell('ovs-ofctl -O OpenFlow13 add-flow s1 tcp,tp_dst=22,actions=drop');
  const steps = [
    'ping: { from: h1, to: h2, expect: { reply: { reaches: [h1, h3] } } }',
    'probe: { from: h1, to: h2, packet: tcp dst port 22, expect: { outcome: dropped } }',
    "exec: { on: h1, command: 'echo -1 >delay' }",
    'probe: { from: h1, to: h2, packet: tcp dst port 23, expect: { outcome: dropped } }',
  ];
  const kept = await flowtree('run', write('kept.yaml', steps), '--out', 'kept');
  const [report] = JSON.parse(readFileSync(join(folder, 'kept/report.json'), 'utf8')).scenarios;
  assert.is(report.steps.filter(({ status }) => status === 'passed').length, 3, kept.stdout);
  assert.match(report.error, /no verdict.*the controller of s1 may still send it on.*"wait"/);
  const vouched = await flowtree('run', write('vouched.yaml', steps.slice(3), 'true, wait: 50ms'), '--out', 'kept');
  assert.is(vouched.exitCode, 0, vouched.stdout);
  assert.match(vouched.stdout, 'the controller of s1 may still send it on');
  // The hub sleeps for each packet in turn, so the hosts' own ARP would make the probe later still.
  await shell('for s in s1 s2; do ovs-ofctl -O OpenFlow13 --strict del-flows $s arp; done');
  // This is midway between the end of the wait, at 2 s, and the end of the watch for late copies, at 6 s.
  writeFileSync(join(folder, 'delay'), '4');
  const late = await flowtree('trace', 'h1', 'h2', 'tcp dst port 23', '--wait', '2s');
  assert.is(late.exitCode, 3, late.stdout);
  assert.match(late.stderr, 'raise "wait"');
  assert.is(late.stdout, '');
});

test('serve shows the running network', async () => {
  const server = inside('sh', '-c', 'echo $$ >pid; exec "$@"', 'sh', process.execPath, MAIN, 'serve', 'long.yaml');
  let printed = '';
  server.stdout.on('data', (chunk) => (printed += chunk));
  await waitFor('the page', () => /^http:\S+\n/m.test(printed), { timeoutMs: 30_000 });
  const get = 'import sys, urllib.request as u; print(u.build_opener(u.ProxyHandler({})).open(sys.argv[1]).read())';
  assert.match((await inside(PYTHON, '-c', get, /^http:\S+/m.exec(printed)?.[0] ?? '')).stdout, '"r1"');
  await shell('kill -INT $(cat pid)');
  assert.is((await server).exitCode, 0);
});

test('of two networks it asks which, and offers no sealed lab', async () => {
  const steps = "[exec: { on: h1, command: 'touch sealed; until [ -e asked ]; do sleep 0.1; done', timeout: 200s }]";
  writeFileSync(join(folder, 'sealed.yaml'), `topology: { generate: linear, size: 2 }\nsteps: ${steps}`);
  const sealed = flowtree('run', 'sealed.yaml', '--driver', 'mininet');
  await awaitUp(inside(PYTHON, script('users_network.py'), 'bridges'));
  await waitFor('the sealed lab', () => existsSync(join(folder, 'sealed')), { timeoutMs: 60_000 });
  const { stderr } = await flowtree('trace', 'a1', 'a2');
  writeFileSync(join(folder, 'asked'), '');
  assert.match(stderr, 'several networks are running');
  assert.is(stderr.match(/^ +\d+ /gm)?.length, 2, stderr);
  assert.is((await sealed).exitCode, 0);
  network = ['--network', /(\d+) .*\(.*b1/.exec(stderr)?.[1] ?? ''];
});

test('Linux bridges give trees, patch ports no false drop, and nothing leaves by an uplink', async () => {
  assert.equal(await trace('a1', 'a2', ...network), ['delivered', 'a1 b1 b2 a2']);
  const steps = ['add-rules: { p3: ["udp,actions=drop", "arp,actions=drop"] }', 'ping: { from: gate, to: a1 }'];
  const out = await flowtree('run', write('out.yaml', steps, network[1]), '--out', 'gate');
  assert.match(await shell('ovs-ofctl dump-flows p3'), 'udp actions=drop');
  // These switches speak only OpenFlow 1.0, and their control channel is not observed.
  const { metrics } = JSON.parse(readFileSync(join(folder, 'gate/report.json'), 'utf8')).scenarios[0].steps[0];
  const rules = Number(await shell('for s in p3 p4; do ovs-ofctl dump-flows $s; done | grep -c actions='));
  assert.equal(metrics, { rules });
  assert.match(out.stdout, 'gate would send to 10.0.0.1 by a device that is none of its ports');
  await shell('ip address add 10.0.0.99/32 dev b1');
  const own = await flowtree(
    'trace',
    'a1',
    'a2',
    `ether dst ${await shell('cat /sys/class/net/b1/address')}`,
    ...network,
  );
  assert.match(own.stderr, /no verdict.*left b1 by its port b1/);
  const patched = await flowtree('trace', 'a3', 'a4', ...network);
  assert.is(patched.exitCode, 3);
  assert.match(patched.stderr, /no verdict.*patch/);
});

test.run();
