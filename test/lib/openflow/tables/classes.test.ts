import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { splitClasses } from '../../../../lib/openflow/tables/classes.ts';
import { readDump } from '../../../../lib/openflow/tables/switch-tables.ts';
import { parseFilter } from '../../../../lib/packet/filter.ts';
import { HeaderSet } from '../../../../lib/packet/header-set.ts';
import { Graph } from '../../../../lib/topology/graph.ts';
import { runModel } from './model.ts';
import { HEADERS, makeRandom, makeTables } from './random-tables.ts';

const read = (text) => parseFilter(text).headers;

/** Switch N has host N on port 1. */
function wire(size, pairs) {
  const used = Array(size).fill(1);
  const links = used.map((_, at) => ({ a: { node: `h${at}`, port: 1 }, b: { node: `s${at}`, port: 1 } }));
  for (const [a, b] of pairs)
    links.push({ a: { node: `s${a}`, port: ++used[a] }, b: { node: `s${b}`, port: ++used[b] } });
  return new Graph({ hosts: used.map((_, at) => ({ name: `h${at}` })), switches: [], links });
}

function load(graph, switches, livePorts = (name) => graph.portsOf(name)) {
  const tables = switches.map(({ flows, groups = [] }, at) => [
    `s${at}`,
    readDump(`s${at}`, flows.join('\n'), groups.join('\n')),
  ]);
  return { graph, tables: new Map(tables), livePorts };
}

/** Every path, with the rules of each hop. Undefined for a storm too large to unfold. */
function traceTree({ graph, livePorts }, switches, sent) {
  let hops = 0;
  const follow = ({ node, port }, header, crossed) => {
    if (graph.isHost(node) || ++hops > 150) return node;
    const key = `${node}:${port} ${Object.values({ ...header, ttl: 0 })}`;
    if (crossed.includes(key)) return `${node} loop`;
    const { rules, outputs } = runModel(switches[node.slice(1)], livePorts(node), port, header);
    return `${node}:${port}[${rules}](${outputs.map((out) => follow(graph.peerOf(node, out.port), out.header, [...crossed, key]))})`;
  };
  const tree = follow({ node: 's0', port: 1 }, sent, []);
  return hops > 150 ? undefined : tree;
}

test('one member of each class finds exactly the trees that brute force finds', () => {
  const space = HeaderSet.union(HEADERS.map((header) => HeaderSet.of(header)));
  let [found, loops] = [0, 0];
  for (let seed = 0; seed < 24; seed++) {
    const random = makeRandom(seed);
    const size = 2 + random.below(3);
    const pairs = random.some(size - 1 + random.below(2), (at) => [at, (at + 1) % size]);
    const graph = wire(size, pairs);
    const down = seed % 4 === 0 ? graph.linkAt('s1', 3) : undefined;
    const switches = random.some(size, (at) => makeTables(random, graph.portsOf(`s${at}`)));
    const network = load(graph, switches, (name) =>
      graph.portsOf(name).filter((port) => graph.linkAt(name, port) !== down),
    );
    const { classes, gaps } = splitClasses(network, 'h0', space, 10_000);
    assert.equal(gaps, [], `seed ${seed}`);
    assert.ok(HeaderSet.union(classes).equals(space));
    const probed = classes.map((set) => traceTree(network, switches, set.pick(HEADERS[0])));
    const trees = HEADERS.map((header) => {
      const tree = traceTree(network, switches, header);
      assert.equal(
        probed.filter((_, at) => classes[at].has(header)),
        [tree],
        `seed ${seed}`,
      );
      return tree;
    });
    assert.equal([...new Set(probed)].sort(), [...new Set(trees)].sort());
    found += new Set(trees).size;
    loops += Number(trees.some((tree) => tree?.includes('loop')));
  }
  assert.ok(found > 150 && loops > 3, `${found} trees, ${loops} networks with loops`);
});

const GAPS = [
  ['tcp actions=CONTROLLER:65535', /controller/],
  ['tcp actions=NORMAL', /NORMAL/],
  ['tcp,pkt_mark=1 actions=drop', /field outside the model \(pkt_mark\)/],
  ['tcp actions=ct(commit,alg=ftp)', /action outside the model \(ct with alg=ftp\)/],
  ['tcp actions=group:1', /select group 1/],
  ['tcp actions=push_vlan:0x8100,set_field:4106->vlan_vid,IN_PORT', /second VLAN tag/],
  ['tcp actions=resubmit(,0)', /more tables/],
  ['tcp actions=output:)', /cannot read/],
];
for (const [rule, reason] of GAPS) {
  test(`${rule} is a gap, for the traffic that reaches it`, () => {
    const network = load(wire(1, []), [
      { flows: [rule], groups: ['group_id=1,type=select,bucket=weight:0,actions=output:1'] },
    ]);
    const { classes, gaps } = splitClasses(network, 'h0', read('ip'), 100);
    assert.is(gaps.length, 1);
    assert.match(gaps[0], reason);
    assert.match(gaps[0], `"${rule}" in table 0 of s0`);
    assert.ok(HeaderSet.union(classes).equals(read('ip')));
    assert.equal(splitClasses(network, 'h0', read('udp'), 100).gaps, []);
  });
}

test('past the budget, the last class holds the rest', () => {
  const network = load(wire(1, []), [{ flows: [1, 2, 3].map((port) => `tcp,tp_dst=${port} actions=drop`) }]);
  assert.equal(splitClasses(network, 'h0', read('tcp'), 4).gaps, []);
  const { classes, gaps } = splitClasses(network, 'h0', read('tcp'), 3);
  assert.is(classes.length, 3);
  assert.ok(HeaderSet.union(classes).equals(read('tcp')));
  assert.match(gaps[0], /budget of 3/);
});

test('a match after a move constrains the field that was moved', () => {
  const flows = [
    'tcp actions=move:NXM_OF_TCP_SRC[]->NXM_OF_TCP_DST[],goto_table:1',
    'table=1,tcp,tp_dst=22 actions=drop',
  ];
  const { classes } = splitClasses(load(wire(1, []), [{ flows }]), 'h0', read('ip and tcp'), 10);
  assert.is(classes.length, 2);
  assert.ok(classes.some((set) => set.equals(read('ip and tcp src port 22'))));
});

test('a flood over a mesh of twelve is one class', () => {
  const all = [...Array(12).keys()];
  const graph = wire(
    12,
    all.flatMap((a) => all.slice(a + 1).map((b) => [a, b])),
  );
  const network = load(
    graph,
    all.map(() => ({ flows: ['actions=FLOOD'] })),
  );
  assert.equal(splitClasses(network, 'h0', read('ip'), 10), { classes: [read('ip')], gaps: [] });
});

test.run();
