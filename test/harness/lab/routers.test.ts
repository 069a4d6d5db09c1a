import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass, showPaths } from './running.ts';

const at = (subnet, host) => ({ ip: `10.0.${subnet}.${host}/24`, ip6: `fd00:${subnet}::${host}/64` });
const behind = (subnet) => ({ ...at(subnet, 1), gateway: [`10.0.${subnet}.9`, `fd00:${subnet}::9`] });
const exec = (on, command) => ({ exec: { on, command } });
const PINGS = [{ ping: { from: 'h1', to: 'h2' } }, exec('h1', 'ping -c 1 -w 5 fd00:3::1')];

const HOSTS = {
  h1: behind(1),
  h2: behind(3),
  r1: {
    forwarding: true,
    ports: { 1: at(1, 9), 2: at(2, 1) },
    routes: ['10.0.3.0/24 via 10.0.2.2', 'fd00:3::/64 via fd00:2::2'],
  },
  r2: { forwarding: true, ports: { 1: at(2, 2), 2: at(3, 9) }, gateway: ['10.0.2.1', 'fd00:2::1'] },
};

for (const driver of ['direct', 'mininet']) {
  test(`${driver}: routers with no switch forward, and keep their routes when links are cut`, async () => {
    const links = ['h1 -- r1', 'r1 -- r2', { between: 'r2 -- h2', delay: '20ms' }];
    const steps = [
      ...PINGS,
      exec('h1', `ping -c 1 -w 5 h2 | awk -F 'time=' '$2 + 0 >= 40 { ok = 1 } END { exit !ok }'`),
      exec('r1', 'ip route add 10.9.0.0/16 via 10.0.2.2'),
      { 'link-down': 'r1 -- r2' },
      exec('r1', 'ip link show r1-eth1 | grep NO-CARRIER && ping -c 1 -w 5 h1 && ! ping -c 1 -W 0.2 10.0.2.2'),
      { 'link-down': ['h1 -- r1', 'r2 -- h2'] },
      { 'link-up': ['h1 -- r1', 'r1 -- r2', 'r2 -- h2'] },
      exec('r1', 'ip route | grep 10.9.0.0/16 && ip neigh flush all'),
      ...PINGS,
    ];
    const { scenario } = await pass({ topology: { hosts: HOSTS, links }, steps }, { args: ['--driver', driver] });
    assert.equal([scenario.driver, scenario.topology.switches], [driver, []]);
  });
}

test('a standalone switch learns beside a controller, and a router on one link sends no redirect', async () => {
  const topology = {
    hosts: {
      h1: { ip: '10.0.1.1/24', routes: ['10.0.1.2 via 10.0.1.9'] },
      h2: { ip: '10.0.1.2/24' },
      h3: { ip: null, ip6: 'fd00::3' },
      r1: { ...at(1, 9), ip6: 'fd00::9', forwarding: true },
    },
    switches: { lan: { standalone: true }, s1: null },
    links: ['h1 -- lan', 'r1 -- lan', 'lan -- s1', 'h2 -- s1', 'h3 -- lan'],
  };
  const steps = [
    { ping: { from: 'h1', to: 'h2' } },
    exec('r1', `awk '/^Ip: [0-9]/ { exit !$7 }' /proc/net/snmp && nstat -asz IcmpOutRedirects | grep ' 0 '`),
    { ping: { from: 'h3', to: 'r1' } },
    { probe: { from: 'h2', to: 'h1' } },
    { 'switch-down': 'lan' },
    { 'switch-up': 'lan' },
    { ping: { from: 'h2', to: 'h1' } },
  ];
  const { probes, scenario } = await pass({ topology, controller: { app: 'learning-switch' }, steps });
  assert.equal(showPaths(probes[0]), ['h2 s1 lan h1']);
  assert.equal(scenario.warnings, []);
});

test.run();
