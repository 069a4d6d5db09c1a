import { createRequire } from 'node:module';
import { LIMITS } from '../../input/limits.ts';
import type { Place } from '../../input/problem.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import type { Text } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import type { Draft } from '../draft.ts';
import { Importing, tidyMessage } from './importing.ts';
import { draftZoo, noteAttribute, readDirected, type ZooGraph } from './zoo.ts';

interface Element {
  /** Without its prefix for an element of GraphML, and empty for one of another vocabulary. */
  name: string;
  /** The namespaces that it declares or inherits, by prefix. */
  namespaces: Record<string, string>;
  attributes: Record<string, string>;
  place: Place;
  text: string;
}

const GRAPHML_NAMESPACE = 'http://graphml.graphdrawing.org/xmlns';

/** What these hold is free content, even where it looks like GraphML. */
const FREE_CONTENT = ['', 'data', 'default', 'desc'];

export function importGraphml(source: Text, problems: ProblemList): Draft {
  const importing = new Importing(source.place, problems);
  const graph: ZooGraph = { nodes: [], edges: [] };
  const keyNames = new Map<string | undefined, string | undefined>();
  const defaults: { owner: string; key: string; text: string; place: Place }[] = [];
  let top: Element | undefined;
  let isDirectedByDefault = false;
  const need = ({ name, attributes, place }: Element, key: string) =>
    attributes[key] ?? problems.stop(place, `this <${name}> has no "${key}"; add one`);
  const open = (element: Element, parent: Element | undefined) => {
    const { name, attributes, place } = element;
    if (name === 'key')
      keyNames.set(attributes.id, attributes['attr.name'] ?? (attributes['yfiles.type'] && 'graphics'));
    if (name === 'graph') {
      if (top) problems.stop(place, 'a second or nested <graph> cannot be imported; keep one flat graph');
      top = element;
      const edgeDefault = attributes.edgedefault?.trim().toLowerCase() || 'undirected';
      isDirectedByDefault = edgeDefault === 'directed';
      if (!isDirectedByDefault && edgeDefault !== 'undirected') {
        problems.warn(
          place,
          `the edgedefault ${quote(edgeDefault)} is read as undirected; write directed or undirected`,
        );
      }
    }
    if (name === 'locator') problems.add(place, 'a <locator> is not followed; put its nodes and edges in this file');
    if ((name === 'node' || name === 'edge') && parent !== top) {
      problems.add(place, `this <${name}> is not directly inside the <graph>; move it there`);
    }
    if (name === 'hyperedge')
      problems.add(place, 'a link has two ends; replace this <hyperedge> with a node and edges');
    if (name === 'port') importing.leaveOut(place, '<port> elements');
    if (name === 'node' && parent === top) {
      importing.checkCount('nodes', 2 * graph.nodes.push({ id: { text: need(element, 'id'), place } }), place);
    }
    if (name === 'edge' && parent === top) {
      const [a, b] = [need(element, 'source'), need(element, 'target')];
      const { directed } = attributes;
      const isDirected = directed ? readDirected({ text: directed, place }, importing) : isDirectedByDefault;
      if (attributes.sourceport || attributes.targetport) importing.leaveOut(place, 'the ports of edges');
      const edge = { a: { node: a, place }, b: { node: b, place }, place, isDirected };
      importing.checkCount('links', graph.edges.push(edge), place);
    }
  };
  const close = ({ name, attributes, place, text }: Element, parent: Element | undefined) => {
    if (name === 'default' && parent?.name === 'key') {
      const { id = '', for: owner = 'all' } = parent.attributes;
      defaults.push({ owner, key: keyNames.get(id) ?? id, text, place });
    }
    if (name !== 'data' || (parent?.name !== 'node' && parent?.name !== 'edge')) return;
    const key = keyNames.get(attributes.key) ?? attributes.key ?? '';
    const node = graph.nodes.at(-1);
    if (node && parent.name === 'node' && key === 'label') node.label = text;
    noteAttribute(parent.name, { text: key, place }, importing);
  };
  walkXml(source, { open, close }, problems);
  if (!top) problems.stop(source.place, 'this GraphML file has no <graph>');
  for (const { owner, key, place } of defaults) {
    for (const kind of ['node', 'edge'] as const) {
      if (owner === kind || owner === 'all') noteAttribute(kind, { text: key, place }, importing);
    }
  }
  const label = defaults.find(({ owner, key }) => key === 'label' && ['node', 'all'].includes(owner))?.text;
  for (const node of graph.nodes) node.label ??= label;
  return draftZoo(graph, importing);
}

type Visitor = Record<'open' | 'close', (element: Element, parent: Element | undefined) => void>;

/** Saxes knows only XML's five entities and numbered characters: it fetches and expands nothing that a file declares. */
function walkXml(source: Text, visitor: Visitor, problems: ProblemList): void {
  const { SaxesParser }: typeof import('saxes') = createRequire(import.meta.url)('saxes');
  const parser = new SaxesParser();
  const stack: Element[] = [];
  let ownNamespace: string | undefined;
  const addText = (text: string) => {
    const element = stack.at(-1);
    if (element?.name === 'data' || element?.name === 'default') element.text += text;
  };
  parser.on('error', ({ message }) => {
    const cause = tidyMessage(message.replace(/^\d+:\d+: |\.$/g, ''));
    const fix = cause.includes('entity') ? '; declared entities are not expanded, so write the text out' : '';
    problems.stop(source.placeAt(Math.min(parser.position, source.text.length)), `bad XML: ${cause}${fix}`);
  });
  parser.on('opentag', ({ name: tag, attributes }) => {
    const place = source.placeAt(source.text.lastIndexOf('<', parser.position - 1));
    if (stack.length >= LIMITS.nesting)
      problems.stop(place, `elements nest deeper than the limit of ${LIMITS.nesting}`);
    const parent = stack.at(-1);
    // Saxes can resolve prefixes itself, but then refuses an undeclared one even in a drawing that is passed over.
    const namespaces: Element['namespaces'] = Object.create(parent?.namespaces ?? null);
    for (const [key, uri] of Object.entries(attributes)) {
      if (/^xmlns(:|$)/.test(key)) namespaces[key.slice('xmlns:'.length)] = uri;
    }
    const [, prefix = '', local = tag] = /^(.*):(.*)$/.exec(tag) ?? [];
    if (!parent && local !== 'graphml') problems.stop(place, `GraphML starts with <graphml>, not ${quote(tag)}`);
    const namespace = namespaces[prefix] ?? prefix;
    ownNamespace ??= namespace;
    const isFree = parent && FREE_CONTENT.includes(parent.name);
    const isOwn = [ownNamespace, GRAPHML_NAMESPACE, ''].includes(namespace);
    if (!isFree && !isOwn && ['node', 'edge'].includes(local)) {
      problems.warn(place, `not imported: ${quote(tag)}, which is not in GraphML's namespace`);
    }
    const element = { name: isOwn && !isFree ? local : '', namespaces, attributes, place, text: '' };
    visitor.open(element, parent);
    stack.push(element);
  });
  parser.on('closetag', () => {
    const element = stack.pop();
    if (element) visitor.close(element, stack.at(-1));
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.write(source.text).close();
}
