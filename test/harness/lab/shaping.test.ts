import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parse } from 'yaml';
import { PAIR, pass, ROOT, run, showPaths } from './running.ts';

const DIRECT = { args: ['--driver', 'direct'] };
const LINKS = ['h1 -- s1:1', 's1:3 -- s2:2', 'h2 -- s2:1'];
const probe = (expect, packet = 'icmp') => ({ probe: { from: 'h1', to: 'h2', packet, expect } });
const readScenario = (path) => parse(readFileSync(join(ROOT, 'scenarios', path), 'utf8'));

/** PAIR, with a shape for its first, middle and last link. */
function shapePair(...shapes) {
  const links = LINKS.map((between, index) => ({ between, ...shapes[index] }));
  return { ...PAIR, topology: { hosts: ['h1', 'h2'], switches: ['s1', 's2'], links } };
}

test('delay shows on switch and host links, which go down and come back', async () => {
  const rtt = "ping -c 1 -W 20 h2 | sed -n 's/.*time=\\([0-9]*\\).*/\\1/p' > rtt";
  const steps = [
    probe({ reaches: ['h2'] }),
    ...LINKS.flatMap((link) => [{ 'link-down': link }, probe({ outcome: 'dropped' }), { 'link-up': link }, probe({})]),
    { ping: { from: 'h1', to: 'h2', within: '20s' } },
    { exec: { on: 'h1', command: rtt } },
  ];
  const scenario = shapePair({ delay: '20ms' }, { delay: '30ms' }, { delay: '10ms' });
  const { probes, folder } = await pass({ ...scenario, steps }, DIRECT);
  const whole = 'h1 s1 s2 h2';
  assert.equal(probes.flatMap(showPaths), [whole, 'h1', whole, 'h1 s1', whole, 'h1 s1 s2', whole]);
  const { egressNs, ingressNs } = probes[0].tree[2];
  assert.ok(ingressNs - egressNs >= 29e6, `${ingressNs - egressNs} ns`);
  // A host's port is not observed, so its link shows only in a round trip.
  assert.ok(Number(readFileSync(join(folder, 'rtt'), 'utf8')) >= 118);
});

test('behind links that lose half, a drop is dropped and a delivery is delivered', async () => {
  const topology = { generate: 'linear', size: 2, loss: '50%' };
  const rules = { ...PAIR.rules, s2: ['udp,actions=drop', 'tcp,actions=1'] };
  const steps = Array.from({ length: 10 }, () => [
    probe({ outcome: 'dropped', paths: ['h1 -> s1 -> s2'] }, 'udp'),
    probe({ outcome: 'delivered', paths: ['h1 -> s1 -> s2 -> h2'] }, 'tcp'),
  ]).flat();
  const { probes } = await pass({ topology, rules, steps }, DIRECT);
  assert.ok(probes.some(({ lostTries }) => lostTries > 0));
});

test('a first, middle or last link that loses everything gives lost, which fails unless it is expected', async () => {
  const links = [...LINKS, { between: 'h3 -- s1:2', loss: '100%' }, { between: 's1:4 -- s2:4', loss: '100%' }];
  const topology = { hosts: ['h1', 'h2', 'h3'], switches: ['s1', 's2'], links };
  const rules = { s1: ['udp,actions=4', 'tcp,actions=2', 'icmp,actions=3,4'], s2: ['actions=1'] };
  const lost = { outcome: 'lost' };
  const steps = [
    { probe: { from: 'h3', expect: lost } },
    ...['udp', 'tcp', 'icmp'].map((packet) => probe(lost, packet)),
    ...[{}, { outcome: 'dropped' }, { reaches: [] }].map((expect) => probe(expect, 'udp')),
    probe({ reaches: ['h3'], ...lost }, 'tcp'),
  ];
  const { exitCode, scenario, probes, output } = await run({ topology, rules, steps }, DIRECT);
  assert.is(exitCode, 1, output);
  assert.equal(
    scenario.steps.map(({ status }) => status),
    [...Array(4).fill('passed'), ...Array(4).fill('failed')],
  );
  assert.equal(
    probes.slice(0, 4).map(({ tree }) => tree.flatMap(({ node, end }) => (end ? `${node} ${end}` : []))),
    [['h3 lost'], ['s2 lost'], ['h3 lost'], ['h2 delivered', 's2 lost']],
  );
  assert.match(output, 'lost on the link');
});

test('under a controller a lost probe is not sent again, unless the step has within', async () => {
  const steps = [probe({ reaches: ['h2'], within: '60s' }), ...Array(30).fill(probe({}))];
  const { topology } = shapePair({}, { loss: '50%' });
  const { scenario, probes } = await run({ topology, controller: { app: 'hub' }, steps }, DIRECT);
  assert.is(scenario.steps[0].status, 'passed');
  assert.equal([...new Set(probes.map(({ outcome }) => outcome))].sort(), ['delivered', 'lost']);
  assert.not.ok(probes.some(({ lostTries }) => lostTries));
});

test('bandwidth holds back a TCP transfer, which arrives whole', async () => {
  const files = {
    'receive.py': `import socket
server = socket.create_server(("", 9000))
open("listening", "w").close()
peer = server.accept()[0]
peer.sendall(str(len(peer.makefile("rb").read())).encode())`,
    'send.py': `import socket, time
peer, start = socket.create_connection(("h2", 9000)), time.monotonic()
peer.sendall(bytes(250_000))
peer.shutdown(socket.SHUT_WR)
print(peer.recv(99).decode(), time.monotonic() - start)`,
  };
  const steps = [
    { exec: { on: 'h2', command: 'python3 receive.py & until [ -e listening ]; do sleep 0.02; done' } },
    { exec: { on: 'h1', command: 'python3 send.py > result' } },
  ];
  const { folder } = await pass({ ...shapePair({}, { bandwidth: '4Mbit' }), steps }, { ...DIRECT, files });
  const [bytes, seconds] = readFileSync(join(folder, 'result'), 'utf8').split(' ').map(Number);
  assert.is(bytes, 250_000);
  assert.ok(seconds >= 0.5, `${seconds} s`);
});

test('VLAN tags cross shaped links', async () => {
  const scenario = readScenario('basics/vlan.yaml');
  scenario.topology.delay = '2ms';
  await pass(scenario, DIRECT);
});

test('over delayed links, clones that meet again are told apart, and a loop is a loop', async () => {
  const links = ['h1 -- s1:1', 'h2 -- s3:1', 'h3 -- s3:4', 's1:2 -- s2:2', 's2:3 -- s3:2', 's1:3 -- s3:3'];
  const topology = { hosts: ['h1', 'h2', 'h3'], switches: ['s1', 's2', 's3'], links, delay: '2ms' };
  // The direct link is as slow as the way round, so that the copies reach s3 together.
  links[5] = { between: links[5], delay: '4ms' };
  const rules = {
    s1: ['tcp,actions=2,3', 'udp,actions=2'],
    s2: ['actions=3'],
    s3: ['tcp,in_port=2,actions=1', 'tcp,in_port=3,actions=4', 'udp,actions=3'],
  };
  const clones = probe({ paths: ['h1 -> s1 -> s2 -> s3 -> h2', 'h1 -> s1 -> s3 -> h3'] }, 'tcp');
  const loop = probe({ outcome: 'loop', paths: ['h1 -> s1 -> s2 -> s3 -> s1 -> s2'] }, 'udp');
  await pass({ topology, rules, steps: [...Array(10).fill(clones), loop, clones] }, DIRECT);
});

test("the paper's flood takes its seven paths over 100 ms links", async () => {
  const scenario = readScenario('paper/a-observed.yaml');
  scenario.topology.delay = '100ms';
  const { probes } = await run(scenario, DIRECT);
  assert.equal([probes[0].failures, probes[0].paths.length], [[], 7], showPaths(probes[0]).join('\n'));
});

test.run();
