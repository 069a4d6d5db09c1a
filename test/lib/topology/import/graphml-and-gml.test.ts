import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { load, refuse, SAMPLES } from './samples.ts';

const NAMESPACE = 'http://graphml.graphdrawing.org/xmlns';
const xml = (inside, graph = '', keys = '') =>
  `<graphml>${keys}<graph ${graph}><node id="a"/><node id="b"/>\n${inside}</graph></graphml>`;
const gml = (inside) => `graph [ node [ id 1 ] node [ id 2 ]\n${inside} ]`;
const countCables = (name, text) => load(name, text).links.length - 2;
const listLabels = (name, text) => load(name, text).switches.map(({ label }) => label);

test('GraphML may have a namespace prefix, on all elements or some', () => {
  const plain = load('net.graphml');
  for (const tags of [/<(\/?)(?=\w)/g, /<(\/?)(?=edge)/g]) {
    const text = SAMPLES['net.graphml'].replace(tags, '<$1g:').replace('graphml>', `graphml xmlns:g="${NAMESPACE}">`);
    assert.equal({ ...load('net.graphml', text), warnings: [] }, { ...plain, warnings: [] });
  }
});

test('elements of another vocabulary, or inside <data>, are not part of the graph', () => {
  const other = '<y:node id="c"/><node xmlns="urn:other" id="d"/><data key="k"><graph><node id="e"/></graph></data>';
  const { switches, warnings } = load('a.graphml', xml(other));
  assert.is(switches.length, 2);
  assert.match(warnings[0], 'a.graphml:2:1  not imported: "y:node"');
});

test("an edge's own direction overrides the graph's, in every spelling", () => {
  const opposite = (own) => `<edge source="a" target="b" ${own}/><edge source="b" target="a" ${own}/>`;
  for (const [text, count] of Object.entries({ true: 1, 1: 1, ' true ': 1, '&#10;1': 1, false: 2, 0: 2, ' 0 ': 2 })) {
    for (const fallback of ['directed', 'undirected']) {
      assert.is(
        countCables('a.graphml', xml(opposite(`directed="${text}"`), `edgedefault="${fallback}"`)),
        count,
        text,
      );
    }
  }
  assert.is(countCables('a.graphml', xml(opposite(''), 'edgedefault=" directed "')), 1);
  assert.match(load('a.graphml', xml('', 'edgedefault="both"')).warnings[0], '"both" is read as undirected');
  assert.match(refuse('a.graphml', xml(opposite('directed="yes"'))), 'a.graphml:2:1  "directed" must be 1, 0, true or');
  const pair = (own) => `edge [ source 1 target 2 ${own} ] edge [ source 2 target 1 ${own} ]`;
  assert.is(countCables('a.gml', gml(pair('directed 1'))), 1);
  assert.is(countCables('a.gml', gml(`directed 1 ${pair('directed 0')}`)), 2);
  assert.is(countCables('a.gml', gml(`directed true ${pair('')}`)), 1);
});

test("a key's default is used, or named in the warning", () => {
  const keys = `<key id="l" for="node" attr.name="label"><default>spare</default></key>
    <key id="d" for="edge" attr.name="delay"><default>5</default></key>`;
  const text = xml('<node id="c"><data key="l">a<![CDATA[ <&> ]]><!-- x -->&#xe9;</data></node>', '', keys);
  assert.equal(listLabels('a.graphml', text), ['spare', 'spare', 'a <&> é']);
  assert.match(load('a.graphml', text).warnings[0], 'not imported: the edge attribute "delay"');
});

test('GraphML that cannot be one flat network is never passed over', () => {
  for (const [inside, expected] of [
    ['<node id="c"><graph/></node>', 'a second or nested <graph>'],
    ['<node id="c"><edge source="a" target="c"/></node>', 'this <edge> is not directly inside the <graph>'],
    ['<hyperedge/>', 'a link has two ends'],
    ['<locator href="rest.graphml"/>', 'a <locator> is not followed'],
  ]) {
    assert.match(refuse('a.graphml', xml(inside)), expected);
  }
  const { warnings } = load('a.graphml', xml('<edge source="a" target="b" sourceport="p3"/>'));
  assert.equal(warnings, ['a.graphml:2:1  not imported: the ports of edges']);
});

test('GML that cannot be one flat network is never passed over', () => {
  for (const [inside, expected] of [
    ['node [ id 3 graph [ node [ id 4 ] ] ]', 'a.gml:2:13  a group or nested graph'],
    ['node [ id 3 isGroup 1 ]', 'a.gml:2:13  a group or nested graph'],
    ['graph [ node [ id 3 ] ]', 'a.gml:2:1  "graph" cannot be imported here'],
    ['Edge [ source 1 target 2 ]', 'a.gml:2:1  "Edge" cannot be imported here'],
    ['edge [ source 1 target 2 target 1 ]', 'a.gml:2:26  this edge has a second "target"'],
  ]) {
    assert.match(refuse('a.gml', gml(inside)), expected);
  }
});

test('ids in GML are integers of any length', () => {
  const long = 'node [ id 9007199254740992 ] node [ id 9007199254740993 ] edge [ source +01 target 9007199254740993 ]';
  assert.is(load('a.gml', gml(long)).wiring.at(-1), 's1:2 -- s4:2');
});

test('GML names the letters of Latin-1', () => {
  const text = gml('node [ id 3 label "Z&uuml;rich &frac12; &Agrave;&yuml; &amp;lt; &other;" ]');
  assert.is(listLabels('a.gml', text)[2], 'Zürich ½ Àÿ &lt; &other;');
});

test.run();
