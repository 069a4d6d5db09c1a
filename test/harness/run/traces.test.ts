import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, startLab } from 'flowtree';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { flowtree } from '../cli/flowtree.ts';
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
const RING = ['s1:3 -- s2:2', 's2:3 -- s3:2', 's3:3 -- s1:2'];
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

test('trees go through a router, its NAT and a link between hosts, and end where its firewall drops', async () => {
  const hosts = {
    h1: { ip: '10.0.1.1/24', gateway: '10.0.1.9' },
    h2: { ip: '10.0.2.1/24', gateway: '10.0.2.9' },
    r1: { forwarding: true, ports: { 1: { ip: '10.0.1.9/24' }, 2: { ip: '10.0.2.9/24' } } },
  };
  const rules = [
    '-t nat -A POSTROUTING -o r1-eth1 -j MASQUERADE --random',
    '-t nat -A PREROUTING -p tcp --dport 8081 -j REDIRECT --to-ports 81',
    '-A FORWARD -p tcp --sport 24 -j DROP',
  ];
  const within = '300ms';
  const { scenario } = await run({
    topology: { hosts, switches: { s1: { standalone: true } }, links: ['h1 -- s1', 'r1:1 -- s1', 'r1:2 -- h2'] },
    steps: [
      { exec: { on: 'r1', command: rules.map((rule) => `iptables ${rule}`).join(' && ') } },
      { ping: { ...ends, expect: { symmetric: true } } },
      ...['tcp', 'udp'].map((protocol) => ({ connect: { ...ends, protocol, port: 80 } })),
      { connect: { from: 'h1', to: 'r1', port: 81, address: '10.0.2.1:8081' } },
      { exec: { on: 'h1', command: 'ping -c 1 h2', trace: 'icmp', expect: { reaches: 'destination' } } },
      { connect: { ...ends, port: 24, within } },
      { ping: { ...ends, address: '10.9.9.9', within } },
    ],
  });
  const failed = scenario.steps.filter(({ status }) => status === 'failed').map(({ step }) => step);
  assert.equal(failed, [6, 7]);
  const both = ['request delivered h1 s1 r1 h2', 'reply delivered h2 r1 s1 h1'];
  for (const step of [1, 2, 3]) assert.equal(show(scenario, step), both);
  assert.equal(show(scenario, 4), ['request delivered h1 s1 r1', 'reply delivered r1 s1 h1']);
  assert.equal(show(scenario, 6), [both[0], 'reply dropped h2 r1']);
  assert.equal(scenario.traces.find(({ step }) => step === 7).tree.at(-1).rules, ['no route']);
});

test('an answer must come from the host that was asked, even if a flood brings that the request', async () => {
  const call = (to, address) => ({ ping: { from: 'h1', to, address } });
  const { scenario } = await run({
    topology: { generate: 'single', size: 3 },
    rules: { s1: ['actions=flood'] },
    steps: [
      { exec: { on: 'h3', command: 'ip addr add 10.0.0.100/8 dev h3-eth0' } },
      { exec: { on: 'h1', command: 'ip addr add 10.0.0.101/32 dev lo' } },
      call('h3', '10.0.0.100'),
      call('h2', '10.0.0.100'),
      call('h2', '10.0.0.101'),
    ],
  });
  const failed = scenario.steps.filter(({ status }) => status === 'failed').map(({ step }) => step);
  assert.equal(failed, [3, 4]);
  const failures = scenario.traces.flatMap(({ failures }) => failures);
  assert.equal(failures, ['answered: the answer came from h3, and not from h2']);
  assert.equal(scenario.steps[4].failures, ['h1 sent nothing to h2, since 10.0.0.101 is local to h1']);
});

test('a connection that a proxy relays is answered by the host behind it', async () => {
  // The command ends once the port is open, and its child relays one connection.
  const proxy = `import os, socket
listener = socket.create_server(('', 80))
if os.fork() == 0:
    os.closerange(0, 3)
    client, _ = listener.accept()
    server = socket.create_connection(('10.0.0.2', 80))
    server.sendall(client.recv(999))
    client.sendall(server.recv(999))`;
  await pass({
    topology: { generate: 'single', size: 3 },
    rules: { s1: ['actions=flood'] },
    steps: [
      { exec: { on: 'h3', command: ['python3', '-c', proxy] } },
      { connect: { ...ends, port: 80, address: '10.0.0.3' } },
    ],
  });
});

const TWO_ROUTERS = {
  hosts: {
    h1: { ip: '10.0.1.1/24', gateway: '10.0.1.9' },
    h2: { ip: '10.0.2.1/24', gateway: '10.0.2.9' },
    r1: { forwarding: true, gateway: '10.0.9.2', ports: { 1: { ip: '10.0.1.9/24' }, 2: { ip: '10.0.9.1/24' } } },
    r2: { forwarding: true, gateway: '10.0.9.1', ports: { 1: { ip: '10.0.2.9/24' }, 2: { ip: '10.0.9.2/24' } } },
  },
  switches: { s1: { standalone: true } },
  links: ['h1 -- r1:1', 'r1:2 -- s1', 'r2:2 -- s1', 'r2:1 -- h2'],
};

test('a host that calls itself through a NAT has a tree for its reply', async () => {
  const rules = ['PREROUTING -d 10.0.9.1 -j DNAT --to 10.0.1.1', 'POSTROUTING -d 10.0.1.1 -j MASQUERADE'];
  const { scenario } = await pass({
    topology: TWO_ROUTERS,
    steps: [
      { exec: { on: 'r1', command: rules.map((rule) => `iptables -t nat -A ${rule}`).join(' && ') } },
      { connect: { from: 'h1', to: 'h1', port: 80, address: '10.0.9.1' } },
    ],
  });
  assert.equal(show(scenario, 1), ['request delivered h1 r1 h1', 'reply delivered h1 r1 h1']);
});

test('a packet that a router fragments or tunnels does not count as ending there', async () => {
  const narrow = [{ exec: { on: 'r1', command: 'ip route add 10.0.2.1 via 10.0.9.2 mtu 1000' } }];
  const tunnel = [1, 2].map((own) => {
    const other = 3 - own;
    const commands = [
      `link add vx up type vxlan id 5 remote 10.0.9.${other} dstport 4789`,
      `addr add 10.0.8.${own}/24 dev vx`,
      `route add 10.0.${other}.0/24 via 10.0.8.${other}`,
    ];
    return { exec: { on: `r${own}`, command: commands.map((command) => `ip ${command}`).join(' && ') } };
  });
  const large = { on: 'h1', command: 'ping -c 1 -M dont -s 1200 h2', trace: 'src host h1 and greater 1200' };
  const cases = [
    [narrow, { exec: { ...large, expect: { outcome: 'dropped' } } }, 'r1 fragmented'],
    [tunnel, { ping: { ...ends, expect: { request: { avoids: 's1' } } } }, 'r1 sent it on in a tunnel'],
    [tunnel, { probe: { ...ends, expect: { avoids: 'h2' } } }, 'it came to r2 in a tunnel'],
  ] as const;
  for (const [setup, check, reason] of cases) {
    const { exitCode, scenario } = await run({ topology: TWO_ROUTERS, steps: [...setup, { ping: ends }, check] });
    assert.is(exitCode, 3);
    assert.match(scenario.error, reason);
  }
});

test('a snapshot and diff see that a reply took another way', async () => {
  const runWith = (back, files) =>
    run(
      {
        topology: { generate: 'single', size: 3 },
        rules: { s1: ['in_port=1,actions=2', `in_port=2,actions=${back}`] },
        steps: [{ connect: { ...ends, port: 80, expect: { snapshot: true } } }],
      },
      { files, env: { CI: '' } },
    );
  const before = await runWith('1', {});
  const stored = readFileSync(join(before.folder, 'lab.yaml.snap'), 'utf8');
  assert.match(stored, /h1 -> s1 -> h2.*h2 -> s1 -> h1/s);
  const after = await runWith('1,3', { 'lab.yaml.snap': stored });
  assert.equal([before.exitCode, after.exitCode], [0, 1]);
  const diff = await flowtree(['diff', join(before.folder, 'out'), join(after.folder, 'out')]);
  assert.match(after.stdout, '+ h2 -> s1 -> h3');
  assert.match(diff.stdout, '+ h2 → s1 → h3');
});

test('the library gives traces, refuses bad input, and goes on after a flood', async () => {
  const lab = await startLab({ topology, rules: { s1: BOTH_WAYS } }, { driver: 'direct' });
  const mistakes = [
    [{ connect: { ...ends, port: 70000 } }, 'there is no port 70000'],
    [{ connect: ends }, 'port'],
    [{ ping: { ...ends, address: '10.0.0.2:80' } }, 'is not an address'],
    [{ exec: { on: 'h1', command: 'true', expect: { via: 's1' } } }, 'add a filter'],
    [{ exec: { on: 'h1', command: 'true', trace: 'tcp prot 80' } }, 'prot'],
  ];
  try {
    for (const [step, words] of mistakes) {
      const error = await lab.assert(step).catch((thrown) => thrown);
      assert.instance(error, InputError);
      assert.match(error.message, words);
    }
    const flood = `import socket
one = socket.socket(type=socket.SOCK_DGRAM)
for number in range(250_000): one.sendto(b'%d' % number, ('10.0.0.2', 9))`;
    await lab.assert({ ping: ends });
    await lab.assert({ exec: { on: 'h1', command: ['python3', '-c', flood], trace: 'udp' } });
    const { traces } = await lab.assert({ connect: { ...ends, port: 80, expect: { symmetric: true } } });
    assert.equal(show({ traces }, 2), ANSWERED);
    assert.equal((await lab.probe(ends)).paths, [['h1', 's1', 'h2']]);
    assert.match((await lab.stop()).warnings.join(), 'could not all be followed');
  } finally {
    await lab.stop();
  }
});

test('a copy that leaves a loop counts for the nodes that it then comes to', async () => {
  const round = 'ip,actions=dec_ttl,output:3';
  const { scenario, output } = await run({
    topology: {
      ...topology,
      switches: ['s1', 's2', 's3', 's4'],
      links: [...RING, 'h1 -- s1:1', 's2:1 -- s4:2', 'h2 -- s4:1'],
    },
    rules: {
      s1: [round],
      s2: [round, 'priority=40000,ip,nw_ttl=57,actions=output:1'],
      s3: [round],
      s4: ['actions=output:1'],
    },
    steps: [
      { probe: { ...ends, expect: { outcome: 'loop', reaches: ['h2'], 'arrives-as': 'ttl 57' } } },
      { probe: { ...ends, expect: { outcome: 'loop', reaches: [], avoids: ['s4'], 'max-hops': 5 } } },
      { exec: { on: 'h1', command: 'ip neigh add 10.0.0.2 lladdr 00:00:00:00:00:02 dev h1-eth0' } },
      { ping: { ...ends, within: '200ms' } },
    ],
  });
  assert.equal(
    scenario.probes.map(({ failures }) => failures),
    [
      [],
      [
        'max-hops: cannot be judged: a copy left a loop, and its path is not listed',
        'reaches: should not reach h2',
        'avoids: a copy touched s4',
      ],
    ],
  );
  assert.match(output, 'h1 ─ s1 ─ [ttl 63] s2');
  assert.match(output, 'loop; a copy left it for s4, h2');
  assert.not.match(output, 'did not reach h2');
});

test.run();
