import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { formatLink } from '../../../lib/topology/data-plane.ts';
import { Graph } from '../../../lib/topology/graph.ts';
import { chooseDestination } from '../../../lib/topology/host-ports.ts';
import { assertProblems, read } from '../scenario/reading.ts';

const PORTS = 'ports: { 1: { ip: 10.0.1.254/24 }, 2: { ip: 10.0.2.254/24, ip6: "fd00:2::fe" } }';

/** `more` is on line 7, and has more keys of r1. */
function write(more = '', ports = PORTS, links = '[h1 -- r1, r1 -- h2]') {
  return `topology:
  hosts:
    h1: { ip: 10.0.1.1/24, gateway: 10.0.1.254 }
    h2: { ip: 10.0.2.1/24 }
    r1:
      ${ports}
      ${more}
  links: ${links}`;
}

test('a router has ports and routes, and a plain host no new field', () => {
  const routes = '[10.0.3.0/24 via 10.0.2.9, 10.0.4.4 dev r1-eth0, "default via FE80::1"]';
  const { topology } = read(write(`forwarding: true\n      routes: ${routes}`));
  const [h1, h2, r1] = topology.hosts;
  assert.equal(h1.routes, [{ to: '0.0.0.0/0', via: '10.0.1.254', port: 1 }]);
  assert.equal(h2, { name: 'h2', ip: '10.0.2.1/24', mac: '00:00:00:00:00:02' });
  assert.equal(r1, {
    name: 'r1',
    ip: '10.0.1.254/24',
    mac: '00:00:00:00:00:03',
    ports: [
      { port: 1, ip: '10.0.1.254/24', mac: '00:00:00:00:00:03' },
      { port: 2, ip: '10.0.2.254/24', ip6: 'fd00:2::fe/64', mac: '00:00:01:00:00:03' },
    ],
    routes: [
      { to: '10.0.3.0/24', via: '10.0.2.9', port: 2 },
      { to: '10.0.4.4/32', port: 1 },
      { to: '::/0', via: 'fe80::1', port: 2 },
    ],
    forwarding: true,
  });
  assert.equal([chooseDestination(h1, r1), chooseDestination(h2, r1)], ['10.0.1.254', '10.0.2.254']);
  assert.is(new Graph(topology).distance('h1', 'h2'), 2);
  assert.is(new Graph(read(write()).topology).distance('h1', 'h2'), undefined);
});

test('declared ports get their links first, and may start at 0', () => {
  const { links, hosts } = read(write('', 'ports: { 5: , 0: }', '[h1 -- r1, r1 -- h2, r1 -- h2]')).topology;
  assert.equal(links.map(formatLink), ['h1:1 -- r1:0', 'r1:5 -- h2:1', 'r1:1 -- h2:2']);
  assert.is(hosts[2].ip, '0.0.0.0/0');
});

test('refuses bad routes at their line', () => {
  const subnets = 'use an address in 10.0.1.0/24 or 10.0.2.0/24';
  const cases = [
    ['gateway: 10.0.9.1', `7:16  the gateway 10.0.9.1 is outside every subnet of "r1"; ${subnets}`],
    ['gateway: 10.0.1.255', `7:16  the gateway 10.0.1.255 is a broadcast address; ${subnets}`],
    ['gateway: 10.0.1.254', `7:16  the gateway 10.0.1.254 is an address of "r1" itself; give the router's address`],
    ['gateway: h1', '7:16  the gateway "h1" is not an IPv4 address; write one with no prefix length'],
    ['gateway: [10.0.1.1, 10.0.2.1]', '7:27  "r1" already has a route to 0.0.0.0/0; keep one'],
    ['routes: [default port 3]', '7:16  "r1" has no port "3"; use port 1 or 2'],
    ['routes: [10.0.3.1/24 port 1]', '7:16  10.0.3.1/24 is not the start of its subnet; write 10.0.3.0/24'],
    ['routes: [10.0.2.0/24 port 1]', '7:16  10.0.2.0/24 is the subnet of port 2 of "r1"; it needs no route'],
    ['routes: [fd00:9::/64 port 1]', '7:16  port 1 of "r1" has no IPv6 address; give it an "ip6"'],
    [
      'routes: [default via 10.0.2.1 port 1]',
      '7:16  the next hop 10.0.2.1 is outside every subnet of port 1 of "r1"; use an address in 10.0.1.0/24',
    ],
    [
      'routes: [10.0.3.0/24]',
      '7:16  "10.0.3.0/24" is not a route; write one like "10.0.3.0/24 via 10.0.2.1" or "default port 2"',
    ],
    ['ip: 10.0.7.1/24', `7:11  a host's "ip" is that of its first port, which has its own; keep one`],
  ];
  for (const [more, problem] of cases) assertProblems(write(more), problem);
});

test('refuses bad ports at their line', () => {
  const second = (ip) => write('', `ports: { 1: { ip: 10.0.1.254/24 }, 2: { ip: ${ip} } }`);
  assertProblems(
    second('10.0.2.254'),
    '6:51  10.0.2.254/8 overlaps 10.0.1.254/24 on port 1 of "r1"; give each port a subnet of its own, or this one the length /32',
  );
  assertProblems(
    second('10.0.1.254/32'),
    '6:51  port 1 of "r1" already has the address 10.0.1.254; give this port another',
  );
  assertProblems(second('10.0.1.253/32'));
  assertProblems(write('', 'ports: { eth0: }'), '6:16  "eth0" is not a port; use a number from 0 to 65279');
  assertProblems(
    write('', PORTS, '[h1 -- r1, r1:3 -- h2]'),
    '6:42  port 2 of "r1" has no link; add one from "r1:2", or remove the port',
  );
});

test.run();
