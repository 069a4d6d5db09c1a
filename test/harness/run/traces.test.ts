import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass, run } from '../lab/running.ts';

const show = ({ traces }, step) =>
  traces
    .filter((trace) => trace.step === step)
    .map(({ kind, outcome, paths }) => `${kind} ${outcome} ${paths.map((path) => path.join(' ')).join(', ')}`);
const ends = { from: 'h1', to: 'h2' };
const topology = {
  hosts: { h1: { ip6: 'fd00::1/64' }, h2: { ip6: 'fd00::2/64' } },
  switches: ['s1'],
  links: ['h1 -- s1', 'h2 -- s1'],
};
const BOTH_WAYS = ['priority=1,in_port=1,actions=output:2', 'priority=1,in_port=2,actions=output:1'];
const ANSWERED = ['request delivered h1 s1 h2', 'reply delivered h2 s1 h1'];

test('an exchange that fails shows each packet up to the one that did not arrive', async () => {
  const drops = ['icmp,in_port=2', 'icmp6,icmp_type=136', 'tcp,tp_dst=81,tcp_flags=-syn'];
  const within = '400ms';
  const { exitCode, scenario } = await run({
    topology,
    rules: { s1: [...BOTH_WAYS, ...drops.map((match) => `priority=9,${match},actions=drop`)] },
    steps: [
      { ping: { ...ends, within } },
      { ping: { ...ends, within, address: 'fd00::2' } },
      { connect: { ...ends, within, port: 81 } },
      { connect: { ...ends, port: 80, expect: { answered: false } } },
      { connect: { ...ends, port: 80, expect: { symmetric: false, reply: { outcome: 'dropped' } } } },
      { exec: { on: 'h1', command: 'true', trace: 'udp' } },
    ],
  });
  assert.is(exitCode, 1);
  assert.equal(new Set(scenario.steps.map(({ status }) => status)), new Set(['failed']));
  assert.equal(scenario.probes, []);
  const [asked, told] = ANSWERED.map((line) => `arp-${line}`);
  assert.equal(show(scenario, 0), [asked, told, ANSWERED[0], 'reply dropped h2 s1']);
  assert.equal(scenario.traces[3].failures, ['the ping reply was dropped at s1']);
  assert.match(scenario.traces[3].tree[1].rules[0], /icmp,in_port=2 actions=drop/);
  assert.equal(show(scenario, 1), [asked, 'arp-reply dropped h2 s1']);
  assert.equal(show(scenario, 2), [...ANSWERED, 'request dropped h1 s1']);
  assert.match(scenario.traces.at(-1).failures.join(), /outcome: expected dropped.*symmetric: the reply came back/);
});

test('each protocol has a tree for each direction, in both IP versions', async () => {
  const expect = { symmetric: true };
  const exchanges = ['10.0.0.2', 'fd00::2'].flatMap((address) => [
    { ping: { ...ends, address, expect } },
    ...['tcp', 'udp'].map((protocol) => ({ connect: { ...ends, address, protocol, port: 80, expect } })),
  ]);
  const command = { on: 'h1', command: 'ping -c 3 -i 0.2 h2', trace: 'icmp', expect: { reaches: 'destination' } };
  const steps = [...exchanges, { ping: ends }, { exec: command }];
  const { scenario } = await pass({ topology, rules: { s1: BOTH_WAYS }, steps });
  for (const step of exchanges.keys()) assert.equal(show(scenario, step), ANSWERED);
  assert.equal(show(scenario, 6), []);
  assert.equal(show(scenario, 7), ['packet delivered h1 s1 h2', 'packet delivered h2 s1 h1']);
  assert.is(scenario.traces.at(-1).count, 3);
});

test('a connection through a router has trees that go through it', async () => {
  const hosts = {
    h1: { ip: '10.0.1.1/24', gateway: '10.0.1.9' },
    h2: { ip: '10.0.2.1/24', gateway: '10.0.2.9' },
    r1: { forwarding: true, ports: { 1: { ip: '10.0.1.9/24' }, 2: { ip: '10.0.2.9/24' } } },
  };
  const switches = { s1: { standalone: true }, s2: { standalone: true } };
  const links = ['h1 -- s1', 'r1:1 -- s1', 'r1:2 -- s2', 'h2 -- s2'];
  const steps = ['tcp', 'udp'].map((protocol) => ({ connect: { ...ends, protocol, port: 80 } }));
  const { scenario } = await pass({ topology: { hosts, switches, links }, steps });
  const both = ['request delivered h1 s1 r1 s2 h2', 'reply delivered h2 s2 r1 s1 h1'];
  for (const step of steps.keys()) assert.equal(show(scenario, step), both);
});

test.run();
