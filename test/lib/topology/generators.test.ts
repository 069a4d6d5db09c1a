import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { formatLink } from '../../../lib/topology/data-plane.ts';
import { assertProblems, read } from '../scenario/reading.ts';

const generate = (settings) => read(`topology: { generate: ${settings} }`).topology;
const wire = (settings) => generate(settings).links.map(formatLink).join(', ');
const HOSTS = 'h1:1 -- s1:1, h2:1 -- s2:1, h3:1 -- s3:1';

function listNeighbours({ links }, node) {
  const ends = links
    .flatMap(({ a, b }) => [
      [a, b],
      [b, a],
    ])
    .filter(([near]) => near.node === node);
  return ends
    .sort(([a], [b]) => a.port - b.port)
    .map(([near, far]) => `${near.port}=${far.node}`)
    .join(' ');
}

test('single, linear, ring and mesh', () => {
  assert.is(wire('single, size: 2'), 'h1:1 -- s1:1, h2:1 -- s1:2');
  assert.is(wire('linear, size: 3'), `${HOSTS}, s1:3 -- s2:2, s2:3 -- s3:2`);
  assert.is(wire('ring, size: 3'), `${HOSTS}, s1:3 -- s2:2, s2:3 -- s3:2, s3:3 -- s1:2`);
  assert.is(wire('mesh, size: 3'), `${HOSTS}, s1:2 -- s2:2, s1:3 -- s3:2, s2:3 -- s3:3`);
});

test('a tree is numbered depth first', () => {
  const tree = generate('tree, size: 3');
  assert.equal(
    ['s1', 's2', 's5', 's7'].map((node) => listNeighbours(tree, node)),
    ['1=s2 2=s5', '1=s3 2=s4 3=s1', '1=s6 2=s7 3=s1', '1=h7 2=h8 3=s5'],
  );
  assert.is(generate('tree, depth: 2, fanout: 3').hosts.length, 9);
});

test('a fat tree has k ports on every switch', () => {
  const tree = generate('fat-tree, k: 4');
  assert.equal([tree.hosts.length, tree.switches.length, tree.links.length], [16, 20, 48]);
  for (const { name } of tree.switches) assert.match(listNeighbours(tree, name), /^1=\w+ 2=\w+ 3=\w+ 4=\w+$/);
  assert.equal(
    ['s1', 's6', 's7'].map((node) => listNeighbours(tree, node)),
    ['1=s5 2=s9 3=s13 4=s17', '1=s7 2=s8 3=s3 4=s4', '1=h1 2=h2 3=s5 4=s6'],
  );
});

test('a torus wraps both ways', () => {
  assert.is(listNeighbours(generate('torus, rows: 3, columns: 4'), 's1'), '1=h1 2=s4 3=s2 4=s9 5=s5');
  assert.is(generate('torus, size: 3').links.length, 27);
});

test('default addresses carry past 255', () => {
  const { hosts, switches } = generate('linear, size: 300');
  assert.equal(hosts[256], { name: 'h257', ip: '10.0.1.1/8', mac: '00:00:00:00:01:01' });
  assert.equal(switches[256], { name: 's257', dpid: '0000000000000101' });
});

test('refuses wrong parameters and huge networks', () => {
  const cases = [
    [
      'rng, size: 3',
      '1:23  "generate" must be single, linear, ring, mesh, tree, fat-tree or torus, not "rng"; did you mean "ring"?',
    ],
    ['ring', '1:11  a ring topology needs "size", as in "size: 4"'],
    ['ring, siz: 3', '1:29  unknown key "siz" in "topology"; did you mean "size"?'],
    ['ring, size: 2.5', '1:35  "size" must be a whole number, 1 or more, not 2.5'],
    ['ring, size: 3, k: 4', '1:38  a ring topology has no "k"; it takes size'],
    ['fat-tree, k: 3', '1:36  a fat-tree topology needs an even "k" of 2 or more, not 3'],
    ['tree, size: 2, depth: 3', '1:35  "size" stands for depth; give one or the other'],
    ['tree, depth: 1000000000', '1:23  this tree has more than the limit of 10,000 nodes; make it smaller'],
    ['mesh, size: 4000', '1:23  this mesh has more than the limit of 100,000 links; make it smaller'],
  ];
  for (const [settings, problem] of cases) assertProblems(`topology: { generate: ${settings} }`, problem);
});

test.run();
