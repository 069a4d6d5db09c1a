import { createRequire } from 'node:module';
import { LIMITS } from '../../input/limits.ts';
import type { Place } from '../../input/problem.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import type { Text } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import type { Draft } from '../draft.ts';
import { Importing, tidyMessage } from './importing.ts';
import { draftZoo, noteAttribute, type ZooGraph } from './zoo.ts';

interface Element {
  name: string;
  attributes: Record<string, string>;
  place: Place;
  text: string;
}

export function importGraphml(source: Text, problems: ProblemList): Draft {
  const importing = new Importing(source.place, problems);
  const graph: ZooGraph = { nodes: [], edges: [] };
  const keyNames = new Map<string | undefined, string | undefined>();
  let top: Element | undefined;
  const need = ({ name, attributes, place }: Element, key: string) =>
    attributes[key] ?? problems.stop(place, `this <${name}> has no "${key}"; add one`);
  const open = (element: Element, parent: Element | undefined) => {
    const { name, attributes, place } = element;
    if (!parent && name !== 'graphml') problems.stop(place, `GraphML starts with <graphml>, not ${quote(name)}`);
    if (name === 'key')
      keyNames.set(attributes.id, attributes['attr.name'] ?? (attributes['yfiles.type'] && 'graphics'));
    if (name === 'graph') {
      if (top) problems.stop(place, 'a second or nested <graph> cannot be imported; keep one flat graph');
      top = element;
    }
    if (name === 'hyperedge')
      problems.add(place, 'a link has two ends; replace this <hyperedge> with a node and edges');
    if (name === 'port') importing.leaveOut(place, '<port> elements');
    if (name === 'node' && parent === top) {
      importing.checkCount('nodes', 2 * graph.nodes.push({ id: { text: need(element, 'id'), place } }), place);
    }
    if (name === 'edge' && parent === top) {
      const [a, b] = [need(element, 'source'), need(element, 'target')];
      const isDirected = attributes.directed
        ? attributes.directed === 'true'
        : top?.attributes.edgedefault === 'directed';
      const edge = { a: { node: a, place }, b: { node: b, place }, place, isDirected };
      importing.checkCount('links', graph.edges.push(edge), place);
    }
  };
  const close = ({ name, attributes, place, text }: Element, parent: Element | undefined) => {
    if (name !== 'data' || (parent?.name !== 'node' && parent?.name !== 'edge')) return;
    const key = keyNames.get(attributes.key) ?? attributes.key ?? '';
    const node = graph.nodes.at(-1);
    if (node && parent.name === 'node' && key === 'label') node.label = text;
    noteAttribute(parent.name, { text: key, place }, importing);
  };
  walkXml(source, { open, close }, problems);
  if (!top) problems.stop(source.place, 'this GraphML file has no <graph>');
  return draftZoo(graph, importing);
}

type Visitor = Record<'open' | 'close', (element: Element, parent: Element | undefined) => void>;

/** Saxes knows only XML's five entities and numbered characters: it fetches and expands nothing that a file declares. */
function walkXml(source: Text, visitor: Visitor, problems: ProblemList): void {
  const { SaxesParser }: typeof import('saxes') = createRequire(import.meta.url)('saxes');
  const parser = new SaxesParser();
  const stack: Element[] = [];
  const addText = (text: string) => {
    const element = stack.at(-1);
    if (element?.name === 'data') element.text += text;
  };
  parser.on('error', ({ message }) => {
    const cause = tidyMessage(message.replace(/^\d+:\d+: |\.$/g, ''));
    const fix = cause.includes('entity') ? '; declared entities are not expanded, so write the text out' : '';
    problems.stop(source.placeAt(Math.min(parser.position, source.text.length)), `bad XML: ${cause}${fix}`);
  });
  parser.on('opentag', ({ name, attributes }) => {
    const place = source.placeAt(source.text.lastIndexOf('<', parser.position - 1));
    if (stack.length >= LIMITS.nesting)
      problems.stop(place, `elements nest deeper than the limit of ${LIMITS.nesting}`);
    const element = { name, attributes, place, text: '' };
    visitor.open(element, stack.at(-1));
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
