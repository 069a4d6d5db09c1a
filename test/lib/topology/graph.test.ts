import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Graph } from '../../../lib/topology/graph.ts';
import { GRAPH, link, PLANE } from '../expect/trees.ts';

test('finds what is at a port', () => {
  assert.equal([GRAPH.isHost('h1'), GRAPH.isHost('s1')], [true, false]);
  assert.equal(GRAPH.portsOf('s2'), [1, 2, 3, 4]);
  assert.equal(GRAPH.peerOf('s3', 2), { node: 's1', port: 3 });
  assert.is(GRAPH.linkAt('s2', 4), PLANE.links[6]);
  assert.is(GRAPH.linkAt('s2', 9), undefined);
});

test('a distance is one more than that of the nearest neighbour over a link that is up', () => {
  const names = ['a', 'b', 'c', 'd', 'e', 'f'];
  const name = fc.constantFrom(...names);
  const property = fc.property(fc.array(fc.tuple(name, name, fc.boolean()), { maxLength: 14 }), (wires) => {
    const links = wires.map(([a, b], index) => link(a, 2 * index, b, 2 * index + 1));
    const down = new Set(links.filter((_, index) => wires[index]?.[2]));
    const graph = new Graph({ hosts: [], switches: [], links }, down);
    const measure = (to: string) => graph.distance('a', to) ?? Number.POSITIVE_INFINITY;
    for (const node of names) {
      const near = wires.flatMap(([a, b, isDown]) => (isDown ? [] : a === node ? [b] : b === node ? [a] : []));
      assert.is(measure(node), node === 'a' ? 0 : 1 + Math.min(...near.map(measure)));
    }
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});

test.run();
