import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import type { Expectation } from '../../../lib/expect/expectation.ts';
import { judgeDiscovery } from '../../../lib/steps/discover/judge-discovery.ts';
import { Graph } from '../../../lib/topology/graph.ts';
import { judge, makeTree, PLANE, toPaths } from './trees.ts';

const without = (node: string) =>
  new Graph(PLANE, new Set(PLANE.links.filter(({ a, b }) => a.node === node || b.node === node)));
const NO_H2 = without('h2');
const DROP = makeTree('h1 s1');
const LEAK = makeTree('h1 s1 s3 h3');
const LOOP = makeTree('h1 s1 s2 s3 s1 s2!');
const CLAIMS: Expectation[] = [
  { reaches: 'destination' },
  { reaches: ['h2'] },
  { paths: toPaths('h1 s1 s2 h2') },
  { oneOf: [toPaths('h1 s1 s2 h2'), toPaths('h1 s1 s3 s2 h2')] },
  { via: ['s2'] },
  { shortest: true },
  { outcome: 'delivered' },
];
const list = (tree, expect: Expectation, graph = NO_H2) =>
  judge(tree, { ...expect, excuseCut: true }, 'h2', graph).failures;

test('a drop is excused exactly when what is down has cut the pair apart', () => {
  const property = fc.property(fc.subarray(PLANE.links), fc.constantFrom(...CLAIMS), (down, claim) => {
    const joined = new Set(['h1']);
    for (const node of joined) {
      for (const { a, b } of PLANE.links.filter((link) => !down.includes(link))) {
        if (a.node === node || b.node === node) joined.add(a.node).add(b.node);
      }
    }
    const graph = new Graph(PLANE, new Set(down));
    assert.is(list(DROP, claim, graph).length > 0, joined.has('h2'));
    assert.ok(judge(DROP, claim, 'h2', graph).failures.length > 0);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('hosts that were never joined are not excused', () => {
  const links = PLANE.links.filter(({ a }) => a.node !== 'h2');
  const graph = new Graph({ ...PLANE, links }, new Set(links.slice(-1)));
  assert.equal(list(DROP, { reaches: 'destination' }, graph), ['reaches: did not reach h2']);
});

test('a loop or a leak is never excused', () => {
  for (const claim of CLAIMS) assert.match(list(LOOP, claim).join(), 'loops');
  assert.equal(list(LEAK, { reaches: 'destination' }), ['reaches: should not reach h3']);
  assert.equal(list(LEAK, { reaches: [] }), ['reaches: should not reach h3']);
  assert.match(list(LEAK, { paths: toPaths('h1 s1 s2 h2') }).join(), 'unexpected');
  assert.match(list(LEAK, { outcome: 'dropped' }).join(), 'delivered to h3');
  assert.match(list(DROP, { avoids: { nodes: ['s1'], links: [] } }).join(), 'touched s1');
});

test('of several hosts, those that are still joined must be reached', () => {
  const paths = toPaths('h1 s1 s2 h2', 'h1 s1 s3 h3');
  assert.equal(list(makeTree('h1 s1 s2', 'h1 s1 s3 h3'), { reaches: ['h2', 'h3'], paths }), []);
  assert.equal(list(DROP, { reaches: ['h2', 'h3'] }), ['reaches: did not reach h3']);
  const discover = (tree) =>
    judgeDiscovery([{ from: 'h1', to: null, tree }], { reaches: ['h2', 'h3'], excuseCut: true }, NO_H2).failures;
  assert.equal([discover(LEAK), discover(DROP)], [[], ['reaches: nothing reached h3']]);
  const alone = judgeDiscovery([{ from: 'h1', to: null, tree: DROP }], { via: ['s2'], excuseCut: true }, without('h1'));
  assert.equal(alone.failures, []);
});

test.run();
