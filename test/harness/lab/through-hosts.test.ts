import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { flowtree } from '../cli/flowtree.ts';
import { pass, ROOT, showPaths } from './running.ts';

const exec = (on, command) => ({ exec: { on, command } });
const probe = (from, to, packet) => ({ probe: { from, ...(to && { to }), packet } });
const ending = (one) => [showPaths(one).join(), one.outcome, one.tree.at(-1).rules?.[0]].filter(Boolean).join(': ');
const at = (subnet, host) => ({ ip: `10.0.${subnet}.${host}/24`, ip6: `fd00:${subnet}::${host}/64` });
const behind = (subnet) => ({ ...at(subnet, 1), gateway: [`10.0.${subnet}.9`, `fd00:${subnet}::9`] });

test('the examples with routers pass', async () => {
  const { report } = await pass([join(ROOT, 'scenarios/routers')]);
  assert.is(report.scenarios.length, 3);
});

test('routers forward, translate, drop and never answer; and analyze gives the same trees', async () => {
  const topology = {
    hosts: {
      h1: behind(1),
      h2: behind(3),
      r1: { forwarding: true, ports: { 1: at(1, 9), 2: at(2, 1) }, gateway: ['10.0.2.2', 'fd00:2::2'] },
      r2: { forwarding: true, ports: { 1: at(2, 2), 2: at(3, 9) }, gateway: ['10.0.2.1', 'fd00:2::1'] },
    },
    switches: ['s1'],
    links: ['h1 -- s1', 'r1:1 -- s1', 'r1:2 -- r2:1', { between: 'r2:2 -- h2', delay: '30ms' }],
  };
  const cases = [
    [probe('h1', 'h2', 'udp'), 'h1 s1 r1 r2 h2: delivered'],
    [probe('h2', 'h1', 'ip6 and udp'), 'h2 r2 r1 s1 h1: delivered'],
    [probe('r1', 'h2', 'tcp'), 'r1 r2 h2: delivered'],
    [probe('h1', 'r2', 'icmp'), 'h1 s1 r1 r2: delivered'],
    [probe('h1', 'h2', 'ip[8] = 2'), 'h1 s1 r1 r2: dropped: its TTL ran out'],
    [probe('h1', null, 'dst host 10.0.3.7'), 'h1 s1 r1 r2: dropped: no answer to ARP for 10.0.3.7'],
    [probe('h1', null, 'dst host 192.0.2.1'), 'h1 s1 r1 r2 r1 r2: loop'],
    [exec('r2', 'iptables -t nat -A PREROUTING -p tcp --dport 80 -j DNAT --to 10.0.3.1')],
    [exec('r2', 'iptables -A INPUT -p tcp --dport 22 -j REJECT')],
    [probe('h1', 'r2', 'tcp dst port 80'), 'h1 s1 r1 r2 h2: delivered'],
    [probe('h1', 'r2', 'tcp dst port 22'), 'h1 s1 r1 r2: dropped: neither taken nor forwarded; see its firewall'],
    [exec('h1', 'ip rule add ipproto udp dport 53 prohibit')],
    [probe('h1', 'h2', 'udp dst port 53'), 'h1: dropped: a route of its own discards it'],
    [exec('h1', `awk '/^Icmp: [0-9]/ { exit $2 }' /proc/net/snmp`)],
  ];
  const steps = cases.map(([step]) => step);
  const loop = steps[6].probe;
  loop.expect = { outcome: 'loop' };
  const { probes, artifact, folder } = await pass({ topology, rules: { s1: ['actions=flood'] }, steps });
  assert.equal(
    probes.map(ending),
    cases.flatMap(([, expected]) => expected ?? []),
  );

  const { stdout } = await flowtree(['analyze', '--json', 'lab.yaml', artifact('capture.pcapng')], { cwd: folder });
  const outline = ({ tree }) =>
    tree.map(({ node, parent, inPort, rewrite, end }) => [node, parent, inPort, rewrite, end]);
  assert.equal(JSON.parse(stdout).scenarios[0].probes.map(outline), probes.slice(0, -1).map(outline));
});

for (const driver of ['direct', 'mininet']) {
  test(`${driver}: a middlebox drops until a command makes it forward, and discover says what it lacks`, async () => {
    const topology = { hosts: ['h1', 'h2', 'fw'], switches: ['s1'], links: ['h1 -- s1', 'h2 -- s1', 'fw -- s1'] };
    const s1 = ['arp,actions=flood', 'ip,in_port=1,actions=mod_dl_dst:00:00:00:00:00:03,3', 'ip,in_port=3,actions=2'];
    const steps = [
      probe('h1', 'h2', 'udp'),
      exec('fw', 'echo 1 > /proc/sys/net/ipv4/ip_forward'),
      probe('h1', 'h2', 'udp'),
      { discover: { from: 'h1', packet: 'ip and udp' } },
    ];
    const { probes, scenario } = await pass({ topology, rules: { s1 }, steps }, { args: ['--driver', driver] });
    const through = 'h1 s1 fw s1 h2: delivered';
    assert.equal(probes.slice(0, 2).map(ending), ['h1 s1 fw: dropped: it is for h2, and fw does not forward', through]);
    assert.ok(probes.slice(2).map(ending).includes(through));
    assert.match(JSON.stringify(scenario), 'The routes and firewall of fw are not modelled.');
  });
}

test.run();
