import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { diskFiles } from '../../../../harness/input/disk-files.ts';
import { ProblemList } from '../../../../lib/input/problem-list.ts';
import { locateFile } from '../../../../lib/input/source.ts';
import { importDot } from '../../../../lib/topology/import/dot.ts';
import { readDotGraph } from '../../../../lib/topology/import/dot-graph.ts';
import { Importing } from '../../../../lib/topology/import/importing.ts';

const pick = fc.constantFrom;
const join = (...parts) => fc.tuple(...parts).map((texts) => texts.join(' '));
const some = (part, between, minLength, maxLength) =>
  fc.array(part, { minLength, maxLength }).map((texts) => texts.join(between));

const name = pick(
  'a',
  'b',
  'c',
  's1',
  '"s1"',
  '"s" + "1"',
  '"s\\\n2"',
  's2',
  '7',
  '-1.5',
  'é',
  '"x y"',
  '"q\\"{"',
  '"node"',
);
const nodeAttribute = pick('mac=m1', 'mac="m" + "2"', '"mac"=<m3>', 'mac=""', 'color=red', 'label="} -- ["');
const edgeAttribute = pick(
  'loss=1',
  'loss="2"',
  '"lo" + "ss"="3"',
  'loss=""',
  'color="#f00"',
  'headport=4',
  'tailport=5',
);
const lists = (attribute, least = 0) =>
  some(join(pick('['), some(join(attribute, pick('', ',', ';')), ' ', 0, 2), pick(']')), '', least, 2);

/** The edge operator is written `~` until the kind of graph is known. */
const { body } = fc.letrec((tie) => ({
  body: some(join(tie('statement'), pick('', ';', '\n', '/* } */', '// a ~ b\n', '\n# "\n')), ' ', 0, 5),
  subgraph: join(pick('{', 'subgraph {', 'subgraph x {', 'SubGraph "cluster" + "y" {'), tie('body'), pick('}')),
  side: fc.oneof(
    { maxDepth: 2, depthIdentifier: 'nesting' },
    { weight: 3, arbitrary: some(join(name, pick('', '', ':1', ':eth2', ':"3":n')), ', ', 1, 2) },
    { weight: 1, arbitrary: tie('subgraph') },
  ),
  statement: fc.oneof(
    { maxDepth: 2, depthIdentifier: 'nesting' },
    join(some(name, ', ', 1, 2), lists(nodeAttribute)),
    { weight: 4, arbitrary: join(some(tie('side'), ' ~ ', 2, 3), lists(edgeAttribute)) },
    join(pick('node', 'NODE'), lists(nodeAttribute, 1)),
    join(pick('edge'), lists(edgeAttribute, 1)),
    pick('rankdir=LR', 'graph [label=a]'),
    tie('subgraph'),
  ),
}));

const numRuns = Number(process.env.FLOWTREE_TEST_DOT_FILES ?? 500);
const FILES = fc
  .sample(fc.tuple(pick('graph', 'digraph G', 'Graph "g"', 'strict digraph', 'strict graph'), body, body), {
    seed: 12,
    numRuns,
  })
  .map(([kind, ...parts]) => `${kind} { ${parts.join('\n').replaceAll('~', kind.includes('di') ? '->' : '--')} }`);

const LIST_GRAPH = `
  BEGIN { string get(obj_t o, string key) { if (hasAttr(o, key)) return aget(o, key); return ""; } }
  N { printf("node|%s|%s\\n", $.name, get($, "mac")); }
  E { printf("edge|%s|%s|%s|%s|%s\\n", $.tail.name, $.head.name, get($, "tailport"), get($, "headport"), get($, "loss")); }
  END_G { printf("end\\n"); }`;

const answers = execFileSync('gvpr', ['-q', LIST_GRAPH], {
  input: FILES.join('\n'),
  encoding: 'utf8',
  maxBuffer: 2 ** 28,
})
  .split('end\n')
  .map((answer) => answer.split('\n').filter(Boolean).sort());

test('generated files have the nodes, edges, ports and attributes that gvpr lists', () => {
  assert.is(answers.length, FILES.length + 1);
  assert.ok(answers.flat().length > 10 * numRuns);
  for (const [index, text] of FILES.entries()) {
    const source = locateFile('a.dot', text);
    const { nodes, edges } = readDotGraph(source, diskFiles, new Importing(source.place, new ProblemList('a.dot')));
    const rows = [
      ...nodes.map(({ name, attributes }) => ['node', name.text, attributes.get('mac')?.text]),
      ...edges.map(({ tail, head, attributes }) => [
        ...['edge', tail.name.text, head.name.text],
        ...[tail.port, head.port, attributes.get('loss')?.text],
      ]),
    ];
    assert.equal(rows.map((row) => row.join('|')).sort(), answers[index], text);
  }
});

test('each edge that gvpr lists between two nodes of an undirected graph is a link', () => {
  for (const [index, text] of FILES.entries()) {
    if (!/^graph/i.test(text)) continue;
    const { links } = importDot(locateFile('a.dot', text), new ProblemList('a.dot'), diskFiles);
    const expected = answers[index]
      .map((row) => row.split('|'))
      .filter(([kind, tail, head]) => kind === 'edge' && tail !== head)
      .map(([, tail, head, , , loss]) => [tail, head, loss].join('|'));
    const found = links.map(({ a, b, shape }) => [a.node, b.node, shape.lossPercent].join('|'));
    assert.equal(found.sort(), expected.sort(), text);
  }
});

test.run();
