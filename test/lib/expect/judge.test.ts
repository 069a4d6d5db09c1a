import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import type { Expectation } from '../../../lib/expect/expectation.ts';
import { describeStep, judgeProbe } from '../../../lib/expect/judge.ts';
import type { FlowTree } from '../../../lib/flow-tree/flow-tree.ts';
import { parseFilter } from '../../../lib/packet/filter.ts';
import { Graph } from '../../../lib/topology/graph.ts';
import { FRAME, GRAPH, judge, link, makeTree, PLANE, toPaths } from './trees.ts';

const [SHORT, LONG, OTHER] = ['h1 s1 s2 h2', 'h1 s1 s3 s2 h2', 'h1 s1 s3 h3'];
const CLONE = makeTree(SHORT, OTHER);
const DROP = makeTree('h1 s1');
const STRAY: FlowTree = { ...DROP, strays: [{ switch: 's3', port: 3, direction: 'egress', timeNs: 1, frame: FRAME }] };

const assertFailures = (tree: FlowTree, expect: Expectation, ...failures: string[]) =>
  assert.equal(judge(tree, expect).failures, failures);

test('paths are compared as sets', () => {
  assertFailures(CLONE, { paths: toPaths(OTHER, SHORT, SHORT) });
  assertFailures(makeTree(SHORT, 'h1 s1 s2:4 h2'), { paths: toPaths(SHORT) });
  const { failures, remarks } = judge(CLONE, { paths: toPaths(SHORT, 'h1 s1') });
  assert.equal(failures, ['paths: unexpected h1 → s1 → s3 → h3', 'paths: missing h1 → s1']);
  assert.equal([...remarks], [[5, 'unexpected']]);
});

test('one-of reports the nearest set', () => {
  assertFailures(makeTree(LONG), { oneOf: [toPaths(SHORT), toPaths(LONG)] });
  const { failures, expected } = judge(CLONE, { oneOf: [toPaths(LONG), toPaths(SHORT)] });
  assert.equal([failures, expected], [['one-of: unexpected h1 → s1 → s3 → h3'], toPaths(SHORT)]);
});

test('the probes of a source share its paths by destination', () => {
  const pairs = ['h2', 'h3'].map((to) => ({ from: 'h1', to }));
  const step = describeStep(pairs, GRAPH);
  const judgeTo = (to: string, path: string, ...listed: string[]) =>
    judgeProbe({ from: 'h1', to, tree: makeTree(path) }, { paths: toPaths(...listed) }, step).failures;
  assert.equal(judgeTo('h2', SHORT, SHORT, 'h1 s1'), []);
  assert.equal(judgeTo('h3', 'h1 s1', SHORT, 'h1 s1'), []);
  assert.equal(judgeTo('h2', SHORT, SHORT, OTHER, 'h1 s1'), ['paths: missing h1 → s1']);
  assert.equal(judgeTo('h3', OTHER, SHORT, OTHER, 'h1 s1'), []);
  assert.is(judgeTo('h3', OTHER, SHORT).at(-1), 'paths: no listed path is for this probe');
});

test('every listed path is asked of some probe', () => {
  const host = fc.constantFrom('h1', 'h2', 'h3');
  const pairs = fc.uniqueArray(fc.record({ from: host, to: host }), { minLength: 1, selector: JSON.stringify });
  const paths = fc.array(fc.tuple(host, fc.constantFrom('s1', 's2'), fc.constantFrom('h1', 'h2', 'h3', 's3')));
  const property = fc.property(pairs, paths, (pairs, listed) => {
    const step = describeStep(pairs, GRAPH);
    const asked = pairs.flatMap((pair) => step.selectPaths(listed, pair));
    assert.equal([...new Set(asked.map(String))].sort(), [...new Set(listed.map(String))].sort());
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

test('a packet with no destination does not reach it by being dropped', () => {
  const probe = { from: 'h1', to: null, tree: DROP };
  const { failures } = judgeProbe(probe, { reaches: 'destination' }, describeStep([probe], GRAPH));
  assert.match(failures.join(), 'no declared address');
});

test('reaches is the exact set of hosts', () => {
  assertFailures(CLONE, { reaches: ['h3', 'h2'] });
  assertFailures(DROP, { reaches: [] });
  assertFailures(CLONE, { reaches: 'destination' }, 'reaches: should not reach h3');
  assertFailures(DROP, { reaches: 'destination' }, 'reaches: did not reach h2');
});

test('via judges delivered paths, and needs one', () => {
  assertFailures(makeTree(SHORT, 'h1 s1 s3'), { via: ['s2', 's1'] });
  assertFailures(CLONE, { via: ['s3'] }, 'via: delivered by h1 → s1 → s2 → h2 (not via s3)');
  assertFailures(DROP, { via: ['s1'] }, 'via: nothing was delivered');
});

test('avoids judges every copy, and tells parallel links apart', () => {
  const second = { avoids: { nodes: [], links: [link('s1', 4, 's2', 4)] } };
  const s3 = { avoids: { nodes: ['s3'], links: [] } };
  assertFailures(makeTree(SHORT), second);
  assertFailures(makeTree('h1 s1 s2:4'), second, 'avoids: a copy touched s1:4 -- s2:4');
  assertFailures(STRAY, { ...s3, outcome: 'disconnected' }, 'avoids: a copy touched s3');
  assert.equal([...judge(CLONE, s3).remarks], [[5, 'touches s3']]);
});

test('max-hops counts links on every path', () => {
  assertFailures(CLONE, { maxHops: 3 });
  assertFailures(DROP, { maxHops: 0 }, 'max-hops: expected at most 0 hops, but h1 → s1 has 1');
});

test('shortest follows the links that are up', () => {
  const shortest = { shortest: true };
  const without = (...indexes: number[]) =>
    new Graph(PLANE, new Set(PLANE.links.filter((_, at) => indexes.includes(at))));
  assertFailures(makeTree(SHORT, 'h1 s1 s2 s3 h3'), shortest);
  assertFailures(makeTree(LONG), { shortest: false });
  assertFailures(makeTree(LONG), shortest, 'shortest: h1 → s1 → s3 → s2 → h2 has 4 hops where the shortest has 3');
  assertFailures(makeTree(SHORT, 'h1 s1 s2:4 h2'), shortest, 'shortest: 2 copies were delivered to h2, not one');
  assertFailures(DROP, shortest, 'shortest: nothing was delivered to h2');
  assert.equal(judge(makeTree(LONG), shortest, 'h2', without(3, 6)).failures, []);
  assert.match(judge(DROP, shortest, 'h2', without(1)).failures.join(), 'h2 is unreachable from h1');
  assert.equal(judge(CLONE, shortest, null).failures, []);
  assert.match(judge(makeTree(SHORT, 'h1 s1 s2 s3 h3'), shortest, null).failures.join(), 'h3 has 4 hops');
  assert.equal(judge(DROP, shortest, null).failures, ['shortest: nothing was delivered']);
});

test('arrives-as shows the header that arrived', () => {
  assertFailures(CLONE, { arrivesAs: parseFilter('tcp port 22') });
  assertFailures(DROP, { arrivesAs: parseFilter('tcp') }, 'arrives-as: nothing was delivered');
  const [failure = ''] = judge(CLONE, { arrivesAs: parseFilter('udp or\n arp') }).failures;
  assert.match(failure, /^arrives-as: expected "udp or arp", but h2 got tcp .* > 10\.0\.0\.2:22 .*h3 got/);
});

test('a loop or a disconnected tree fails unless expected', () => {
  const loop = makeTree('h1 s1 s2 s3 s1 s2!');
  assertFailures(DROP, {});
  assertFailures(loop, { outcome: 'loop' });
  assertFailures(loop, {}, 'outcome: the probe loops round s1 → s2 → s3 → s1');
  assertFailures(STRAY, {}, 'outcome: the tree is disconnected: no path from h1 explains s3:3 egress');
  assertFailures(DROP, { outcome: 'delivered' }, 'outcome: expected delivered, but the probe was dropped at s1');
});

test('an unsettled tree fails only the keys that depend on attribution', () => {
  const tree = { ...makeTree(SHORT), unsettled: ['s2'] };
  const free: Expectation = { reaches: ['h2'], avoids: { nodes: ['s3'], links: [] }, outcome: 'delivered' };
  assertFailures(tree, { ...free, arrivesAs: parseFilter('tcp'), shortest: false });
  const { failures } = judge(tree, {
    paths: toPaths(SHORT),
    oneOf: [toPaths(SHORT)],
    via: ['s1'],
    maxHops: 9,
    shortest: true,
  });
  assert.equal(
    failures.map((failure) => failure.split(': cannot be judged: copies met at s2,')[0]),
    ['paths', 'one-of', 'via', 'max-hops', 'shortest'],
  );
});

test('messages stay short for a huge tree', () => {
  const trunk = Array.from({ length: 50 }, (_, n) => `s${n}`).join(' ');
  const tree = makeTree(...Array.from({ length: 500 }, (_, n) => `h1 ${trunk} h${n}`));
  const expect = { paths: toPaths(SHORT), reaches: [], via: ['x'], maxHops: 1, arrivesAs: parseFilter('udp') };
  const { failures } = judge(tree, expect);
  assert.is(failures.length, 6);
  for (const failure of failures) assert.ok(failure.length < 500, failure);
});

test.run();
