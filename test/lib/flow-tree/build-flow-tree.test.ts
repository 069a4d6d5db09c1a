import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { buildFlowTree } from '../../../lib/flow-tree/build-flow-tree.ts';
import { findOutcome, listPaths } from '../../../lib/flow-tree/flow-tree.ts';
import { inferDirections } from '../../../lib/flow-tree/infer-directions.ts';
import { buildFrame } from '../../../lib/packet/frame.ts';
import { ZERO_HEADER } from '../../../lib/packet/header.ts';
import { Graph } from '../../../lib/topology/graph.ts';
import { read } from '../scenario/reading.ts';

const PAPER = new Graph(
  read(`topology:
  hosts: [h1, h2, h3, h4]
  switches: [s1, s2, s3, s4]
  links: [h1 -- s1, h2 -- s2, h3 -- s3, h4 -- s4, s1:2 -- s2:2, s1:3 -- s3:2, s2:3 -- s3:3, s2:4 -- s4:2, s3:4 -- s4:3]
`).topology,
);

const makeFrame = (fields = {}) =>
  buildFrame({ ...ZERO_HEADER, ethType: 0x800n, ipProto: 17n, ttl: 64n, ...fields }, { lab: 1, id: 1, replay: false });
const FRAME = makeFrame();

/** From the paper's triples of switch, port and time, which have no direction. */
function build(...triples) {
  const sightings = triples.map(([name, port, timeNs, frame = FRAME]) => ({ switch: name, port, timeNs, frame }));
  return buildFlowTree(PAPER, 'h1', inferDirections(PAPER, 'h1', sightings));
}

const inOrder = (text, frameAt = () => FRAME) =>
  build(...text.split(' ').map((word, index) => [word.slice(0, 2), Number(word[3]), index, frameAt(index)]));
const show = (tree) => listPaths(tree).map((path) => path.join(' '));

test("the paper's first observation set gives one path, with its times", () => {
  const tree = build(['s1', 1, 1], ['s1', 2, 2], ['s2', 2, 3], ['s2', 1, 4]);
  assert.equal(show(tree), ['h1 s1 s2 h2']);
  const times = tree.hops.map(({ egress, ingress }) => [egress?.timeNs, ingress?.timeNs].join());
  assert.equal(times, [',', ',1', '2,3', '4,']);
});

test("the paper's second observation set gives a clone", () => {
  const tree = build(['s1', 1, 1], ['s1', 2, 2], ['s1', 3, 3], ['s2', 2, 4], ['s3', 2, 5], ['s2', 1, 6], ['s3', 1, 7]);
  assert.equal(show(tree), ['h1 s1 s2 h2', 'h1 s1 s3 h3']);
  assert.equal([findOutcome(tree), tree.unsettled], ['delivered', []]);
});

test('a copy that enters a switch and does not leave is dropped there', () => {
  const tree = inOrder('s1:1 s1:2 s2:2');
  assert.equal([findOutcome(tree), show(tree)], ['dropped', ['h1 s1 s2']]);
  assert.equal(show(build()), ['h1']);
});

test('an observation that no path explains disconnects the tree', () => {
  const tree = inOrder('s1:1 s1:2 s2:2 s2:1 s4:1');
  assert.equal([findOutcome(tree), tree.strays.map((stray) => stray.switch)], ['disconnected', ['s4']]);
});

const LAP = 's1:2 s2:2 s2:3 s3:3 s3:2 s1:3';

test('a loop ends at the first link crossed twice, whatever the TTL', () => {
  const tree = inOrder(`s1:1 ${LAP} ${LAP} ${LAP}`, (index) => makeFrame({ ttl: BigInt(64 - ((index + 1) >> 1)) }));
  assert.equal([findOutcome(tree), show(tree), tree.unsettled], ['loop', ['h1 s1 s2 s3 s1 s2'], []]);
});

test('a rewritten header may cross a link twice', () => {
  const tree = inOrder(`s1:1 ${LAP} s1:2 s2:2 s2:1`, (index) => (index > 4 ? makeFrame({ dscp: 1n }) : FRAME));
  assert.equal([findOutcome(tree), show(tree)], ['delivered', ['h1 s1 s2 s3 s1 s2 h2']]);
});

test('copies that meet before an output leave the switch unsettled', () => {
  assert.equal(inOrder('s1:1 s1:2 s1:3 s2:2 s3:2 s2:4 s3:4 s4:2 s4:3 s4:1').unsettled, ['s4']);
  assert.equal(inOrder('s1:1 s1:2 s1:3 s2:2 s3:2 s2:4 s4:2 s4:1 s3:4 s4:3').unsettled, []);
});

test('on a tree network, any forwarding in any timing gives the true paths', () => {
  const graph = new Graph(read('topology: { generate: tree, depth: 3, fanout: 3 }').topology);
  const property = fc.property(fc.infiniteStream(fc.nat(999)), (stream) => {
    const random = () => stream.next().value;
    const [observations, paths] = [[], []];
    const cross = (path, port, timeNs) => {
      const { node, port: inPort } = graph.peerOf(path.at(-1), port);
      const outs = graph.isHost(node) ? [] : graph.portsOf(node).filter((out) => out !== inPort && random() % 4 > 0);
      const see = (at, direction, ns) =>
        observations.push({ switch: node, port: at, direction, timeNs: ns, frame: FRAME });
      if (!graph.isHost(node)) see(inPort, 'ingress', timeNs);
      if (outs.length === 0) paths.push([...path, node].join(' '));
      for (const out of outs) {
        const leftNs = timeNs + 1 + random();
        see(out, 'egress', leftNs);
        cross([...path, node], out, leftNs + 1 + random());
      }
    };
    cross(['h1'], 1, 0);
    const tree = buildFlowTree(graph, 'h1', observations.reverse());
    assert.equal([show(tree).sort(), tree.strays, tree.unsettled], [paths.sort(), [], []]);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test.run();
