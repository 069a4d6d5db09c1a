import type { ClusterStatementASTNode, EdgeASTNode, LiteralASTNode, NodeRefASTNode } from '@ts-graphviz/ast';
import type { Place } from '../../input/problem.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import type { Text } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import type { Draft, DraftEnd, Written } from '../draft.ts';
import { readShape, SHAPE_KEYS } from '../shape.ts';
import { Importing, pairOpposites, sortByName } from './importing.ts';
import { parseDot } from './parse-dot.ts';

type Attributes = Map<string, Written>;

interface Reading {
  source: Text;
  importing: Importing;
  isDirected: boolean;
  nodes: Map<string, { name: Written; attributes: Attributes }>;
  edges: { a: DraftEnd; b: DraftEnd; place: Place; isDirected: boolean; attributes: Attributes }[];
}

const COSMETIC =
  /^(.*(color|label|tooltip|url|href).*|(font|arrow|rank|pen|image|same|layer).*|.*(sep|size|clip)|shape|style|pos|width|height|len|minlen|weight|dir|constraint|splines|overlap|layout|margin|pad|ratio|dpi|compound|concentrate|peripheries|id|class|comment|bb|lp|lhead|ltail|charset|center|ordering|outputorder|newrank)$/i;

const MEANINGFUL = {
  graph: [],
  host: ['group', 'ip', 'ip6', 'mac'],
  switch: ['group', 'dpid'],
  edge: [...SHAPE_KEYS, 'bw'],
} satisfies Record<string, string[]>;

export function importDot(source: Text, problems: ProblemList): Draft {
  const graph = parseDot(source, problems);
  const importing = new Importing(source.place, problems);
  const reading: Reading = { source, importing, isDirected: graph.directed, nodes: new Map(), edges: [] };
  readStatements(graph.children, { Node: new Map(), Edge: new Map() }, reading);
  const joined = new Set<string>();
  for (const { a, b, place, attributes } of pairOpposites(reading.edges, importing)) {
    const pair = JSON.stringify([a.node, b.node].sort());
    if (graph.strict && joined.has(pair)) {
      importing.leaveOut(place, 'the repeated edges of a strict graph');
      continue;
    }
    joined.add(pair);
    const find = (key: string) => attributes.get(key) ?? (key === 'bandwidth' ? attributes.get('bw') : undefined);
    importing.link(a, b, place, readShape(find, problems));
    noteAttributes('edge', attributes, importing);
  }
  addNodes(reading);
  return importing.finish();
}

function readStatements(
  statements: ClusterStatementASTNode[],
  inherited: Record<'Node' | 'Edge', Attributes>,
  reading: Reading,
): void {
  const defaults = { ...inherited };
  for (const statement of statements) {
    if (statement.type === 'Subgraph') readStatements(statement.children, defaults, reading);
    else if (statement.type === 'Edge') readEdge(statement, defaults, reading);
    else if (statement.type === 'Node') {
      const { attributes } = declare(statement.id, defaults.Node, reading);
      for (const [key, value] of readAttributes(statement.children, reading)) attributes.set(key, value);
    } else if (statement.type === 'AttributeList' && statement.kind !== 'Graph') {
      defaults[statement.kind] = new Map([...defaults[statement.kind], ...readAttributes(statement.children, reading)]);
    } else {
      const own = statement.type === 'AttributeList' ? statement.children : [statement];
      noteAttributes('graph', readAttributes(own, reading), reading.importing);
    }
  }
}

function readEdge(edge: EdgeASTNode, defaults: Record<'Node' | 'Edge', Attributes>, reading: Reading): void {
  const { importing, isDirected, edges } = reading;
  const attributes = new Map([...defaults.Edge, ...readAttributes(edge.children, reading)]);
  const readLabel = (key: string) => attributes.get(key)?.text.trim() ?? '';
  const [, tail = readLabel('taillabel'), head = readLabel('headlabel')] =
    /^(\d+) +(\d+)$/.exec(readLabel('label')) ?? [];
  const readEnd = ({ id, port }: NodeRefASTNode): DraftEnd => {
    const { text: node } = declare(id, defaults.Node, reading).name;
    return { node, place: locate(id, reading).place, port: port && readPort(locate(port, reading), importing) };
  };
  const label = (end: DraftEnd, text: string) =>
    /^\d+$/.test(text) ? { ...end, port: end.port ?? Number(text) } : end;
  const groups = edge.targets.map((target) => (target.type === 'NodeRef' ? [target] : target.children).map(readEnd));
  for (const [index, tails] of groups.entries()) {
    for (const a of tails) {
      for (const b of groups[index + 1] ?? []) {
        edges.push({ a: label(a, tail), b: label(b, head), place: a.place, isDirected, attributes });
        importing.checkCount('links', edges.length, a.place);
      }
    }
  }
}

/** `2`, `eth2` and `swp2` are all port 2. A compass point only says where to draw. */
function readPort({ text, place }: Written, importing: Importing): number | undefined {
  const digits = /^(?:.*-eth|\D*)(\d+)$/.exec(text)?.[1];
  if (digits) return Number(digits);
  if (!/^([ns][ew]?|[ewc_])$/.test(text)) importing.leaveOut(place, `the port name ${quote(text)}`);
  return undefined;
}

function declare(id: LiteralASTNode, defaults: Attributes, reading: Reading) {
  const node = reading.nodes.get(id.value) ?? { name: locate(id, reading), attributes: new Map(defaults) };
  reading.importing.checkCount('nodes', reading.nodes.set(id.value, node).size, node.name.place);
  return node;
}

function addNodes({ nodes, importing }: Reading): void {
  const { draft, problems } = importing;
  const degrees = new Map<string, number>();
  for (const { node } of draft.links.flatMap(({ a, b }) => [a, b])) degrees.set(node, (degrees.get(node) ?? 0) + 1);
  const isGrouped = [...nodes.values()].some(({ attributes }) => attributes.get('group')?.text === 'switches');
  for (const { name, attributes } of sortByName([...nodes.values()])) {
    const group = attributes.get('group');
    if (group && isGrouped && !['hosts', 'switches'].includes(group.text)) {
      problems.add(group.place, `the group ${quote(group.text)} cannot be imported; use hosts or switches`);
    }
    const looksLikeSwitch = degrees.get(name.text) !== 1 || /^(s|sw|switch)[-_]?\d+$/i.test(name.text);
    const isSwitch = isGrouped ? group?.text === 'switches' : group?.text !== 'hosts' && looksLikeSwitch;
    if (isSwitch) draft.switches.push({ name, dpid: attributes.get('dpid') });
    else draft.hosts.push({ name, ip: attributes.get('ip'), ip6: attributes.get('ip6'), mac: attributes.get('mac') });
    noteAttributes(isSwitch ? 'switch' : 'host', attributes, importing);
  }
}

function readAttributes(statements: ClusterStatementASTNode[], reading: Reading): Attributes {
  const pairs = statements.filter((statement) => statement.type === 'Attribute');
  return new Map(pairs.map(({ key, value }) => [key.value, locate(value, reading)]));
}

function noteAttributes(owner: keyof typeof MEANINGFUL, attributes: Attributes, importing: Importing): void {
  const known: string[] = MEANINGFUL[owner];
  for (const [key, { place }] of attributes) {
    if (!known.includes(key) && !COSMETIC.test(key)) importing.leaveOut(place, `the ${owner} attribute ${quote(key)}`);
  }
}

function locate({ value, location }: LiteralASTNode, { source }: Reading): Written {
  return { text: value, place: source.placeAt(location?.start.offset ?? 0) };
}
