import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { formatLink } from '../../../lib/topology/data-plane.ts';
import { assertProblems, listProblems, read } from '../scenario/reading.ts';

/** Hosts are on line 2, switches on line 3 and links on line 4. */
function write({ hosts = '[h1, h2]', switches = '[s1, s2]', links = '[h1 -- s1, h2 -- s2]' }) {
  return `topology:\n  hosts: ${hosts}\n  switches: ${switches}\n  links: ${links}\n`;
}

test('written ports are reserved before free ones are given', () => {
  const { links } = read(write({ links: '[h1--s1, s1 -- s2, { between: "s1:1 -- s2:1" }, h2 -- s2:65279]' })).topology;
  assert.equal(links.map(formatLink), ['h1:1 -- s1:2', 's1:3 -- s2:2', 's1:1 -- s2:1', 'h2:1 -- s2:65279']);
});

test('any reasonable name works, in the order of the file', () => {
  const names = ['__proto__', '2', '1', '007', 'true', 'Zürich core-1.a', '<b>"x"</b>', 'x'.repeat(900)];
  const hosts = `{ ${names.map((name) => `${name}: {}`).join(', ')} }`;
  const links = JSON.stringify(names.map((name) => `${name} -- s1`));
  const scenario = read(`${write({ hosts, links })}steps: [ping: { from: 007, to: __proto__ }]`);
  assert.equal(
    scenario.topology.hosts.map(({ name }) => name),
    names,
  );
  assert.equal(scenario.steps[0].pairs, [{ from: '007', to: '__proto__' }]);
});

test('a bad name is reported once', () => {
  for (const name of ['all', 'destination', 'a--b', 'a->b', 'a→b', 'a:1', 'a\u001b', ' a']) {
    const problems = listProblems(
      write({ switches: JSON.stringify(['s1', name]), links: JSON.stringify(['h1 -- s1', 'h2 -- s1']) }),
    );
    assert.is(problems.length, 1);
    assert.match(problems[0], /^3:19 {2}a switch cannot be named "[ -~→]+": .*; choose another name$/);
  }
  assertProblems(write({ switches: '[s1, s2, h1]' }), '3:22  "h1" is already the name of a host; choose another');
});

test('addresses and dpids are made uniform', () => {
  const hosts = '{ h1: { ip: 192.168.0.1, ip6: "FD00:0::1", mac: "02:AB:00:00:00:01" }, h2: }';
  const dpids = [
    '9007199254740993',
    '0xffffffffffffffff',
    '0000000000000010',
    '"1000000000000000"',
    '1e00000000000001',
  ];
  const switches = `{ ${dpids.map((dpid, index) => `s${index + 1}: { dpid: ${dpid} }`).join(', ')} }`;
  const { topology } = read(write({ hosts, switches }));
  assert.equal(topology.hosts[0], { name: 'h1', ip: '192.168.0.1/8', ip6: 'fd00::1/64', mac: '02:ab:00:00:00:01' });
  assert.equal(
    topology.switches.map(({ dpid }) => dpid),
    ['0020000000000001', 'ffffffffffffffff', '0000000000000010', '1000000000000000', '1e00000000000001'],
  );
});

test('nothing collides unsaid', () => {
  assertProblems(
    write({
      hosts: '{ h1: { ip: 10.0.0.2 }, h2: { mac: "00:00:00:00:00:01" } }',
      switches: '{ s1: { dpid: 2 }, s2: }',
    }),
    '2:22  "h2" has, by default, the IP address 10.0.0.2; give "h1" another, or write it on both to share it',
    '2:45  "h1" has, by default, the MAC address 00:00:00:00:00:01; give "h2" another',
    '3:27  "s2" has, by default, the dpid 0000000000000002; give "s1" another',
  );
  assertProblems(write({ hosts: '{ h1: { ip: 10.0.0.9 }, h2: { ip: 10.0.0.9 } }' }));
});

test('refuses bad addresses and dpids', () => {
  assertProblems(
    write({
      hosts: '{ h1: { ip: 10.0.0.1/33 }, h2: { mac: "01:00:00:00:00:01" } }',
      switches: '{ s1: { dpid: 0 }, s2: }',
    }),
    '2:22  "10.0.0.1/33" is not an IPv4 address; write one like 10.0.0.1/8',
    '2:48  a host cannot have the multicast MAC address 01:00:00:00:00:01; write one like 02:00:00:00:00:01',
    '3:27  "0" is not a dpid; write a number from 1 to 2^64 - 1, as 42, 0x2a or 16 hex digits',
  );
});

test('refuses bad wiring', () => {
  const cases = [
    ['h2 -- s5', '4:29  unknown switch "s5" in link "h2 -- s5"; did you mean "s2"?'],
    ['h2 - s2', '4:23  "h2 - s2" is not a link; write two ends, as in "h1 -- s1" or "s1:2 -- s2:3"'],
    ['s2 -- s2', '4:23  link "s2 -- s2" joins a node to itself; name two different nodes'],
    ['s1 -- s2', '2:15  host "h2" has no link; add one such as "h2 -- s1"'],
    ['h2 -- s1:1', '4:29  port 1 of "s1" is already used by link "h1 -- s1:1"; choose another, or leave the port out'],
    ['h2 -- s1:65280', '4:29  port 65280 of "s1" is out of range; use 1 to 65279'],
    ['h2 -- s1:0', '4:29  port 0 of "s1" is out of range; use 1 to 65279'],
  ];
  for (const [link, problem] of cases) assertProblems(write({ links: `[h1 -- s1:1, ${link}]` }), problem);
  assertProblems(
    write({ hosts: '[h1]', switches: '[]', links: '[]' }),
    '2:3  a topology needs at least two hosts, and this has 1',
  );
});

test.run();
