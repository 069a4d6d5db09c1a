import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { listProblems, read } from './reading.ts';

const listShapes = (text, others) => read(text, others).topology.links.map(({ shape }) => shape);

test('a link has its own delay, loss and bandwidth, or the defaults', () => {
  const shapes = listShapes(`topology:
  hosts: [a, b, c]
  switches: [s]
  delay: 500us
  links: [a -- s, { between: b -- s, delay: 1s, loss: 5%, bandwidth: 1Gbit }, { between: c -- s, delay: 0 }]`);
  assert.equal(shapes, [{ delayMs: 0.5 }, { delayMs: 1000, lossPercent: 5, bandwidthMbps: 1000 }, undefined]);
  const [generated] = listShapes('topology: { generate: single, size: 2, loss: 0.5, bandwidth: 10 }');
  assert.equal(generated, { lossPercent: 0.5, bandwidthMbps: 10 });
});

test('a wrong delay, loss or bandwidth is refused', () => {
  assert.equal(listProblems('topology: { generate: single, size: 2,\n  delay: 11s, loss: 101, bandwidth: 1MB }'), [
    '2:10  "delay" must be a time from 0ms to 10s, such as 10ms, not "11s"',
    '2:21  "loss" must be a share from 0% to 100%, such as 5%, not "101"',
    '2:37  "bandwidth" must be a rate from 1kbit to 100Gbit, such as 10Mbit, not "1MB"',
  ]);
});

test('a shared topology has its own paths and settings', () => {
  const text = 'topology: { file: nets/a.yaml, delay: 1ms, loss: 1 }';
  const others = {
    'nets/a.yaml': 'topology: { file: b.dot, delay: 2ms, image: { build: host } }\nsteps: ignored',
    'nets/b.dot': 'graph { h1 -- s1 -- h2 }',
    'nets/host/Dockerfile': '',
  };
  assert.equal(listShapes(text, others)[0], { delayMs: 2, lossPercent: 1 });
  assert.is(read(text, others).topology.hosts[0].image, 'nets/host');
});

test('a cycle, a missing file and a stray key are refused', () => {
  const text = 'topology: { file: a.yaml }';
  assert.equal(listProblems(text, { 'a.yaml': 'topology: { file: ./lab.yaml }' }), [
    'a.yaml:1:19  topology files form a cycle: "lab.yaml" → "a.yaml" → "lab.yaml"',
  ]);
  assert.equal(listProblems('topology: { file: a.gml, topo: x }'), [
    '1:19  cannot read "a.gml": no such file',
    '1:26  "topo" is for a Mininet topology in a .py file; remove it',
  ]);
});

test.run();
