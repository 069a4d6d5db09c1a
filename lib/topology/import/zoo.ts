import type { Place } from '../../input/problem.ts';
import { quote } from '../../input/wording.ts';
import type { Draft, DraftEnd, Written } from '../draft.ts';
import { type Importing, pairOpposites } from './importing.ts';

/** What GraphML and GML both hold. */
export interface ZooGraph {
  nodes: { id: Written; label?: string }[];
  edges: { a: DraftEnd; b: DraftEnd; place: Place; isDirected: boolean }[];
}

const DESCRIPTIVE = {
  node: /^(id|label|name|country|longitude|latitude|internal|geocode_\w+|type|x|y|color|size|(label)?graphics)$/i,
  edge: /^(id|key|label|source|target|directed|link(label|note|type)|color|(label)?graphics)$/i,
};

export function noteAttribute(owner: 'node' | 'edge', { text, place }: Written, importing: Importing): void {
  if (!DESCRIPTIVE[owner].test(text)) importing.leaveOut(place, `the ${owner} attribute ${quote(text)}`);
}

/** XML Schema spells a truth value `true`, `false`, `1` or `0`, and GML uses the two numbers. */
export function readDirected({ text, place }: Written, { problems }: Importing): boolean {
  if (/^\s*(true|1(\.0*)?)\s*$/i.test(text)) return true;
  if (!/^\s*(false|0(\.0*)?)\s*$/i.test(text))
    problems.add(place, `"directed" must be 1, 0, true or false, not ${quote(text)}`);
  return false;
}

/** The Nth node becomes sN, with hN on port 1. */
export function draftZoo({ nodes, edges }: ZooGraph, importing: Importing): Draft {
  const { draft, problems } = importing;
  const numbers = new Map<string, number>();
  for (const [index, { id, label }] of nodes.entries()) {
    const { place } = id;
    if (numbers.has(id.text)) problems.add(place, `two nodes have the id ${quote(id.text)}; give each its own`);
    numbers.set(id.text, index + 1);
    const [host, node] = [`h${index + 1}`, `s${index + 1}`];
    draft.hosts.push({ name: { text: host, place } });
    draft.switches.push({ name: { text: node, place }, label: label?.replace(/[\s\p{Cc}]+/gu, ' ').trim() });
    importing.link({ node: host, place }, { node, place }, place);
  }
  const find = ({ node, place }: DraftEnd) =>
    numbers.get(node) ?? problems.add(place, `no node has the id ${quote(node)}; add the node, or remove this edge`);
  const pairs = pairOpposites(edges, importing).flatMap(({ a, b, place }) => {
    const [from, to] = [find(a), find(b)];
    return from && to ? [{ low: Math.min(from, to), high: Math.max(from, to), place }] : [];
  });
  // Sorted, so that ports do not depend on the order in which a tool happened to write the edges.
  for (const { low, high, place } of pairs.sort((a, b) => a.low - b.low || a.high - b.high)) {
    importing.link({ node: `s${low}`, place }, { node: `s${high}`, place }, place);
  }
  return importing.finish();
}
