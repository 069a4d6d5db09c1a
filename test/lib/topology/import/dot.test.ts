import { execFileSync } from 'node:child_process';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { load, refuse, SAMPLES } from './samples.ts';

const wrap = (text, kind = 'graph') => `${kind} { h1 -- s1; h2 -- s2\n${text} }`;
const more = (text, kind) => load('a.dot', wrap(text, kind));
const wire = (text) => more(text).wiring.slice(2);

test('an edge to a subgraph leads to each of its nodes', () => {
  const both = ['s3:1 -- s1:2', 's3:2 -- s2:2'];
  for (const side of ['subgraph { s1 s2 }', 'subgraph x { s1; s2 }', '{ rank=same; s1 s2 s1 }', 's1, s2']) {
    assert.equal(wire(`s3 -- ${side}`), both, side);
  }
  assert.equal(wire('subgraph x { s1 s2 } s3 -- subgraph x {}'), both);
  assert.equal(wire('s3 -- { s1 -- s2 }'), ['s1:2 -- s2:2', 's3:1 -- s1:3', 's3:2 -- s2:3']);
});

test('ports follow the written order, not the order in which Graphviz met the nodes', () => {
  assert.equal(wire('{ s4 s3 } -- { s2 s1 }'), ['s4:1 -- s2:2', 's4:2 -- s1:2', 's3:1 -- s2:3', 's3:2 -- s1:3']);
  assert.equal(wire('s3 -- { s2:7 s1:8 }'), ['s3:1 -- s2:7', 's3:2 -- s1:8']);
});

test('a subgraph that is opened again keeps its nodes, and each hop of a chain its own ports', () => {
  assert.equal(wire('subgraph x { s2 } s1 -- subgraph x {} -- s3:7; s1 -- { subgraph x {} }'), [
    's1:2 -- s2:2',
    's2:3 -- s3:7',
  ]);
  assert.equal(wire('subgraph x { s2 } s1 -- subgraph x { s1 } -- s2:7').slice(0, 2), ['s1:2 -- s2:2', 's1:3 -- s2:7']);
});

test('a port may have a compass point, or be an attribute', () => {
  assert.equal(wire('s1:5:n -- s2:sw; s1 -- s2 [tailport=eth8, headport="9:e"]'), ['s1:5 -- s2:2', 's1:8 -- s2:9']);
});

test('lists of attributes, joined strings, lists of nodes and empty values', () => {
  const { links, hosts, warnings } = more(`node [ip=""] edge [loss=1]
    h1 [ip="10.9." + "0.1/24"]; h2 [ip=""]
    s1 -- s2 [delay="5ms"][bw=2]; s1 -- s2 [loss=""]`);
  assert.equal([hosts[0].ip, hosts[1].ip], ['10.9.0.1/24', '10.0.0.2/8']);
  assert.equal([links[2].shape, links[3].shape], [{ delayMs: 5, lossPercent: 1, bandwidthMbps: 2 }, undefined]);
  assert.equal(warnings, []);
  assert.is(more('s1, s2, x [group=switches]; x -- s1').switches.length, 3);
});

test('what dot writes is the network that it read', () => {
  const summarize = ({ hosts, switches, links }) => [hosts, switches, links.find(({ shape }) => shape)];
  for (const format of ['canon', 'dot', 'xdot']) {
    const written = load('a.dot', execFileSync('dot', ['-q', `-T${format}`], { input: SAMPLES['net.dot'] }));
    assert.equal(summarize(written), summarize(load('net.dot')));
    assert.match(written.warnings.join(), /^a.dot:\d+:\d+ {2}not imported: the graph attribute "target"$/);
  }
});

test('words that Graphviz would split, refuse or rename stay whole', () => {
  const { links, switches } = more('s1 [dpid=0x1122334455667788]; s1 -- edge -- "%1" -- s2 [delay=5ms, label=node]');
  assert.equal(links[2].shape, { delayMs: 5 });
  assert.equal(switches.map(({ name }) => name).sort(), ['%1', 'edge', 's1', 's2']);
  assert.is(switches.find(({ name }) => name === 's1').dpid, '1122334455667788');
  assert.match(more('s1 -- core-1').warnings[0], 'a.dot:2:7  DOT reads "core-1" as "core" and "-1"');
});

test('a space that is pasted from a page separates words', () => {
  assert.equal(wire('\u00a0\u00a0s1\u200b -- s2\u3000'), ['s1:2 -- s2:2']);
});

test('numbers keep their meaning', () => {
  const { links } = more('edge [bandwidth=10] s1 -- s2 [bw=1, loss=1e-5, delay=2e+3us]');
  assert.equal(links[2].shape, { delayMs: 2, lossPercent: 0.00001, bandwidthMbps: 1 });
  for (const port of ['-7', '.7']) {
    assert.match(more(`s1:${port} -- s2`).warnings[0], `not imported: the port name "${port}"`);
  }
});

test('attributes for drawing cannot fail the import', () => {
  assert.equal(wire('layout=none; s1 [shape=record, label="{", image="x.png"]; s2 [label=<<b>x>, pos="\x01"]'), []);
});

test('a repeated edge of a strict graph, or with the same key, changes the first', () => {
  for (const { wiring, links, warnings } of [
    more('s1:7 -- s2; s2 -- s1 [delay="1ms"]', 'strict graph'),
    more('s1:7 -- s2 [key=a]; s1 -- s2 [key=a, delay="1ms"]'),
  ]) {
    assert.equal([wiring.slice(2), links[2].shape], [['s1:7 -- s2:2'], { delayMs: 1 }]);
    assert.match(warnings[0], 'not imported: the repeated edges');
  }
});

test('a link has the settings of an edge and of its opposite', () => {
  const pair = (back) => load('a.dot', `digraph { h1 -> s1 -> h2 [delay="1ms"]\ns1 -> h1 [${back}] }`);
  assert.equal(pair('loss=2').links[0].shape, { delayMs: 1, lossPercent: 2 });
  assert.equal(pair('delay="9ms"').links[0].shape, { delayMs: 1 });
  assert.match(pair('delay="9ms"').warnings[0], 'a.dot:2:1  this edge and its opposite differ');
});

test('a mistake is told at its line and column', () => {
  for (const [text, expected] of [
    ['s1 [label="a\nb\\\nc", x=<\n>] /*\n*/ s1 -- ;', 'a.dot:6:10  bad DOT: unexpected ";"'],
    ['# 40 "other.dot"\ns1 -> s2', 'a.dot:3:4  bad DOT: unexpected "->"; an edge is a -- b in a graph'],
    ['s1 [label="a', 'a.dot:2:11  bad DOT: this " is never closed'],
    ['{', 'a.dot:2:4  bad DOT: unexpected end of the file'],
    ['} s1 -- s2', 'a.dot:2:3  bad DOT: "s1" comes after the end of the graph'],
    ['} graph {', 'a.dot:2:3  a second graph cannot be imported'],
    ['edge [delay=soon]\ns1 -- s2', 'a.dot:2:13  "delay" must be'],
    ['s1 -- s2\ns1 -- s2:70000', 'a.dot:3:7  port 70000 of "s2" is out of range'],
  ]) {
    assert.match(refuse('a.dot', wrap(text)), expected);
  }
  assert.is(refuse('a.dot', '// nothing'), 'a.dot:1:1  this DOT file has no graph');
});

test('limits', () => {
  const list = (count, name, between = ' ') => Array.from({ length: count }, (_, n) => name(n)).join(between);
  const side = `{ ${list(400, (n) => `n${n}`)} }`;
  for (const [text, expected] of [
    [`${side} -- ${side}`, 'limit of 100,000 links'],
    [`subgraph x ${side} subgraph x {} -- subgraph x {}`, 'limit of 100,000 links'],
    [list(10_000, (n) => `n${n}`), 'limit of 10,000 nodes'],
    [list(501, (n) => `a${n}=1`), 'limit of 500 attribute names'],
    [list(3000, (n) => `n${n}`, ' -- '), 'this statement is too long; split it'],
  ]) {
    assert.match(refuse('a.dot', wrap(text)), expected);
  }
  assert.is(wire(list(2400, (n) => `s${n}`, ' -- ')).length, 2399);
  assert.is(wire(`${'{'.repeat(64)} s1 -- s2 ${'}'.repeat(64)}`).length, 1);
});

test.run();
