import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { formatDot } from '../../../../lib/render/draw/dot.ts';
import { type Curve, placeLinkLabel, placeSigns, traceCurve } from '../../../../lib/render/draw/place-labels.ts';
import { drawTopologySvg, layOutTopology } from '../../../../lib/render/draw/topology-svg.ts';
import { buildExpectedTree, drawTreeSvg } from '../../../../lib/render/draw/tree-svg.ts';
import type { HopReport } from '../../../../lib/steps/probe/result.ts';
import type { DataPlane } from '../../../../lib/topology/data-plane.ts';
import { read } from '../../scenario/reading.ts';

const RUNS = { seed: 6, numRuns: 60 };
const NUMBERS = ['viewBox', 'x', 'y', 'width', 'height', 'd'];
const pieces = fc.constantFrom('<b>', '</svg>', ']]>', '&', '"', "'", '\0', '\x1b', '\n', '\uffff', '\ud800', '界');
const text = fc.string({ unit: fc.oneof(pieces, fc.string({ unit: 'binary', maxLength: 9 })), minLength: 1 });
const steps = fc.array(
  fc.record({
    parent: fc.nat(),
    link: fc.nat(),
    rewrite: fc.option(text, { nil: undefined }),
    remark: fc.option(text, { nil: undefined }),
    end: fc.constantFrom<HopReport['end']>(undefined, 'delivered', 'dropped', 'loop', 'lost', 'cut'),
  }),
  { maxLength: 25 },
);
const planes = fc
  .tuple(fc.uniqueArray(text, { minLength: 2 }), fc.nat(), fc.array(fc.tuple(fc.nat(), fc.nat())))
  .map(([names, split, pairs]): DataPlane => {
    const count = 1 + (split % (names.length - 1));
    const [switches, hosts] = [names.slice(0, count), names.slice(count)];
    const pick = (n: number) => switches[n % count] as string;
    const ends = [...hosts.map((host, n) => [host, pick(n)]), ...pairs.map((pair) => pair.map(pick))];
    return {
      hosts: hosts.map((name) => ({ name, ip: '10.0.0.1/8', mac: '00:00:00:00:00:01' })),
      switches: switches.map((name) => ({ name, dpid: '1' })),
      links: ends.map(([a = '', b = ''], n) => ({ a: { node: a, port: 2 * n + 1 }, b: { node: b, port: 2 * n + 2 } })),
    };
  });

test('hosts with any links, and no switch, each get a place of their own', () => {
  const property = fc.property(
    fc.array(fc.tuple(fc.nat(9), fc.integer({ min: 1, max: 9 })), { minLength: 1 }),
    (pairs) => {
      const ends = pairs.map(([from, span]) => [`h${from}`, `h${(from + span) % 10}`]);
      const topology = { hosts: [...new Set(ends.flat())], links: ends.map((pair) => pair.join(' -- ')) };
      const points = [...layOutTopology(read(JSON.stringify({ topology })).topology).values()];
      assert.is(points.length, topology.hosts.length);
      for (const [n, a] of points.entries())
        for (const b of points.slice(n + 1)) assert.ok(Math.hypot(a.x - b.x, a.y - b.y) > 36);
    },
  );
  fc.assert(property, RUNS);
});

test('a router is marked in every drawing, and so is a switch that is down', () => {
  const { topology } = read(
    'topology: { hosts: { h1: , r1: { forwarding: true } }, switches: [s1], links: [h1 -- r1, r1 -- s1] }',
  );
  const tree = buildExpectedTree([['h1', 'r1', 's1']], [], topology.hosts);
  const network = drawTopologySvg(topology, layOutTopology(topology), { downSwitches: ['s1'] });
  for (const svg of [network, drawTreeSvg(tree, topology)]) assert.equal(svg.match(/\w+ \(router\)/g), ['r1 (router)']);
  assert.equal(network.match(/\w+ \(down\)|>down</g), ['s1 (down)', '>down<']);
  assert.match(formatDot(tree, topology.hosts), /label="r1".*peripheries=2/);
});

test('any tree on any network draws as well-formed SVG, with every node', () => {
  const property = fc.property(planes, steps, text, fc.array(fc.nat(12)), (plane, some, caption, downLinks) => {
    const times = { egressNs: null, ingressNs: null };
    const tree: HopReport[] = [
      { node: plane.hosts[0]?.name ?? '', parent: null, outPort: null, inPort: null, ...times },
    ];
    for (const { link, parent: seed, ...words } of some) {
      const parent = seed % tree.length;
      const ways = plane.links
        .flatMap(({ a, b }) => [
          { a, b },
          { a: b, b: a },
        ])
        .filter(({ a }) => a.node === tree[parent]?.node);
      const way = ways[link % ways.length];
      if (way) tree.push({ node: way.b.node, parent, outPort: way.a.port, inPort: way.b.port, ...times, ...words });
    }
    assert.is(countNodes(drawTreeSvg(tree, { caption })), tree.length);
    const network = drawTopologySvg(plane, layOutTopology(plane), { tree, downLinks });
    assert.is(countNodes(network), plane.hosts.length + plane.switches.length);
  });
  fc.assert(property, RUNS);
});

test("a node's signs go in the widest gap between its links", () => {
  const exits = [
    { x: 0, y: -18 },
    { x: 13, y: -13 },
    { x: 18, y: 0 },
    { x: 0, y: 18 },
  ];
  const { x, y } = placeSigns('s3', { x: 0, y: 0 }, exits, 9);
  assert.ok(x + 9 < -18 && Math.abs(y) < 1, `${x}, ${y}`);
});

test("a link's label moves along it, away from a crossing arrow", () => {
  const [west, north] = [
    { x: -100, y: 0 },
    { x: 0, y: -100 },
  ];
  const link: Curve = [west, west, west, { x: 100, y: 0 }];
  assert.equal(placeLinkLabel('down', link, []), { x: 0, y: 0 });
  const { x, y } = placeLinkLabel('down', link, traceCurve([north, north, north, { x: 0, y: 100 }]));
  assert.ok(Math.abs(x) > 20 && y === 0, `${x}, ${y}`);
});

test.run();

/** Throws unless the text is XML, with only the drawing's own elements and finite numbers. */
function countNodes(svg: string): number {
  let count = 0;
  const parser = new SaxesParser();
  parser.on('opentag', ({ name, attributes }) => {
    assert.match(name, /^(svg|g|title|rect|path|text)$/);
    for (const key of NUMBERS) assert.not.match(attributes[key] ?? '', /NaN|Infinity|undefined/);
    if ('data-node' in attributes) count++;
  });
  // As it is read from a file.
  parser.write(Buffer.from(svg).toString()).close();
  return count;
}
