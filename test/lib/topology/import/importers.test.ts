import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { read } from '../../scenario/reading.ts';
import { load, refuse, SAMPLES } from './samples.ts';

test('GraphML and GML give the same network', () => {
  const [xml, gml] = [load('net.graphml'), load('net.gml')];
  assert.equal({ ...xml, warnings: [] }, { ...gml, warnings: [] });
  assert.equal(xml.wiring.slice(3), ['h4:1 -- s4:1', 's1:2 -- s2:2', 's1:3 -- s2:3', 's2:4 -- s3:2']);
  assert.equal(
    xml.switches.map(({ label }) => label),
    ['A & é', 'None', 'None', undefined],
  );
  assert.equal(gml.warnings, [
    'net.gml:8:1  dropped a link from "s3" to itself',
    'net.gml:6:26  not imported: the edge attribute "LinkSpeed"',
  ]);
  assert.is(xml.warnings[0], 'net.graphml:9:1  dropped a link from "s3" to itself');
});

test('XML in Latin-1 and UTF-16 gives the same label', () => {
  const declare = (encoding) => SAMPLES['net.graphml'].replace('utf-8', encoding);
  for (const bytes of [
    Buffer.from(declare('ISO-8859-1'), 'latin1'),
    Buffer.from(`\ufeff${declare('UTF-16')}`, 'utf16le'),
  ]) {
    assert.is(load('net.graphml', bytes).switches[0].label, 'A & é');
  }
});

test('a declared entity is not expanded', () => {
  const text = '<!DOCTYPE graphml [<!ENTITY a "text">]>\n<graphml>&a;</graphml>';
  assert.match(refuse('a.graphml', text), /^a.graphml:2:\d+ {2}bad XML: undefined entity; declared entities are not/);
});

test('DOT in the form of the paper', () => {
  const { wiring, hosts, switches, links, warnings } = load('net.dot');
  assert.equal(wiring, ['h1:1 -- s1:4', 'h2:1 -- s2:1', 's1:2 -- s2:3']);
  assert.equal(
    hosts.map(({ ip }) => ip),
    ['10.1.0.1/24', '10.0.0.2/8'],
  );
  assert.is(switches[1].dpid, '000000000000002a');
  assert.equal(links[2].shape, { delayMs: 5 });
  assert.equal(warnings, ['net.dot:2:24  not imported: the graph attribute "target"']);
});

test('DOT with no groups takes leaves for hosts, and pairs opposite edges', () => {
  const { wiring, hosts, warnings } = load('a.gv', 'digraph { web:eth0 -> x:swp7; x -> {db s9}; db -> x }');
  assert.equal(wiring, ['web:1 -- x:7', 'x:1 -- db:1', 'x:2 -- s9:1']);
  assert.equal(
    hosts.map(({ name }) => name),
    ['db', 'web'],
  );
  assert.match(warnings[0], 'the direction of edges');
});

test('MiniEdit keeps addresses, dpids and link settings, and names the rest', () => {
  const { wiring, hosts, switches, links, warnings } = load('net.mn');
  assert.equal(wiring, ['s1:1 -- h7:1', 'h1:1 -- s1:2']);
  assert.equal(
    hosts.map(({ ip }) => ip),
    ['10.2.0.50/8', '10.2.0.7/8'],
  );
  assert.is(switches[0].dpid, '0000000000000010');
  assert.equal(links[0].shape, { delayMs: 2, lossPercent: 1, bandwidthMbps: 5 });
  assert.match(warnings[0], 'the controller "c0", the link option "jitter"');
  assert.equal(hosts[0].routes, [{ to: '0.0.0.0/0', via: '10.2.0.9', port: 1 }]);
});

test('MiniEdit keeps legacy routers and switches', () => {
  const as = (type) => load('a.mn', SAMPLES['net.mn'].replace('"default"', `"${type}"`));
  assert.is(as('legacySwitch').switches[0].standalone, true);
  const { hosts, switches, warnings } = as('legacyRouter');
  assert.equal([switches, hosts[2].forwarding, hosts[2].ports.map(({ ip }) => ip)], [[], true, [undefined, undefined]]);
  assert.match(warnings[0], 'MiniEdit saves no addresses for the router "s1"');
});

test('an imported host loses only the route that its kernel would refuse', () => {
  const { hosts, warnings } = load('a.mn', SAMPLES['net.mn'].replace('10.2.0.9', '192.168.0.1'));
  assert.is(hosts[0].routes, undefined);
  assert.match(warnings.join('\n'), /a.mn:4:\d+ {2}the next hop 192.168.0.1 is outside every subnet of "h1"/);
});

test('DOT keeps routers, gateways, standalone switches and servers with two links', () => {
  const text = `graph { lan [standalone=true]; r [group=routers]; web [ip="10.0.1.1/24", gateway="10.0.1.9"]
    web:eth0 -- lan; web:eth1 -- h2; lan -- r [headip="10.0.1.9/24"]; r -- h2 [tailip="10.0.2.9/24"] }`;
  const { wiring, hosts, switches, warnings } = load('a.dot', text);
  assert.equal(wiring, ['web:1 -- lan:1', 'web:2 -- h2:1', 'lan:2 -- r:1', 'r:2 -- h2:2']);
  const [, r, web] = hosts;
  assert.equal([r.forwarding, r.ports.map(({ ip }) => ip)], [true, ['10.0.1.9/24', '10.0.2.9/24']]);
  assert.equal([web.routes[0].via, switches.map(({ standalone }) => standalone), warnings], ['10.0.1.9', [true], []]);
});

test('MiniEdit keeps a dpid that looks like a number', () => {
  for (const dpid of ['"00000000000001e3"', '9007199254740993', '"1122334455667788"']) {
    const { switches } = load('a.mn', SAMPLES['net.mn'].replace('"dpid": "10"', `"dpid": ${dpid}`));
    assert.is(switches[0].dpid, dpid.replaceAll('"', ''));
  }
});

test('mistakes and limits are told at their place in the imported file', () => {
  const edit = (name, from, to) => refuse(name, SAMPLES[name].replace(from, to));
  assert.match(edit('net.gml', 'target 9', 'target 8'), 'net.gml:7:17  no node has the id "8"');
  assert.match(edit('net.graphml', 'id="2"', 'id="5"'), 'net.graphml:6:47  two nodes have the id "5"');
  assert.match(edit('net.dot', 'h2 -- s2:1', 'h2 -- s2:0'), 'port 0 of "s2" is out of range');
  assert.match(edit('net.dot', 'h2 -- s2:1', 'h2 -- ;'), /^net.dot:5:\d+ {2}bad DOT: unexpected ";"/);
  assert.match(edit('net.dot', 'dpid=42', 'standalone=maybe'), /^net.dot:4:\d+ {2}"standalone" must be true or false/);
  assert.match(refuse('a.gml', 'a [ '.repeat(1e5)), 'deeper than the limit of 64');
  assert.match(refuse('a.graphml', '<graphml>'.repeat(1e5)), 'deeper than the limit of 64');
  assert.match(refuse('a.dot', `graph { ${'subgraph { '.repeat(1e5)}`), 'deeper than the limit of 64');
  assert.match(refuse('a.gml', `graph [ ${'node [ ] '.repeat(5001)}`), 'limit of 10,000 nodes');
  assert.match(refuse('a.txt', ''), 'cannot tell the format of "a.txt"');
});

test('a topology file can stand for a scenario, unless it is a program', () => {
  assert.is(read(SAMPLES['net.gml'], {}, 'my nets/net.gml').topology.switches.length, 4);
  assert.throws(() => read('', {}, 'net.py'), /write one with topology: \{ file: "net.py" \}/);
});

for (const [name, sample] of Object.entries(SAMPLES)) {
  test(`any damage to ${name} gives a network or located errors`, () => {
    const piece = fc.oneof(fc.string({ unit: 'binary', maxLength: 3 }), fc.constantFrom(...sample.split(/\b/)));
    const edits = fc.array(fc.tuple(fc.nat(sample.length), fc.nat(12), piece), { minLength: 1, maxLength: 4 });
    const property = fc.property(edits, (list) => {
      const text = list.reduce((all, [at, cut, added]) => all.slice(0, at) + added + all.slice(at + cut), sample);
      const problems = refuse(name, text);
      if (!problems) return assert.ok(load(name, text).hosts.length >= 2);
      for (const line of problems.split('\n')) assert.match(line, /^(net\.\w+:)?[1-9]\d*:[1-9]\d* {2}\S/);
    });
    fc.assert(property, { seed: 7, numRuns: 300 });
  });
}

test.run();
