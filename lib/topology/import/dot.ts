import type { Files } from '../../input/files.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import type { Text } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import type { Draft, DraftEnd, DraftHost } from '../draft.ts';
import { readShape, SHAPE_KEYS } from '../shape.ts';
import { type Attributes, type DotEnd, type DotGraph, describeRepeats, readDotGraph } from './dot-graph.ts';
import type { ImportedEnd } from './host-ends.ts';
import { Importing, pairOpposites, sortByName } from './importing.ts';

const COSMETIC =
  /^(.*(color|label|tooltip|url|href).*|(font|arrow|rank|pen|image|same|layer).*|.*(sep|size|clip)|shape|style|pos|width|height|len|minlen|weight|dir|constraint|splines|overlap|layout|margin|pad|ratio|dpi|compound|concentrate|peripheries|id|class|comment|bb|(x|head_|tail_)?lp|lwidth|lheight|rects|_\w*draw_|xdotversion|lhead|ltail|charset|center|ordering|outputorder|newrank)$/i;

const HOST_KEYS = ['ip', 'ip6', 'mac', 'gateway', 'routes', 'forwarding'];
const END_KEYS = ['tail', 'head'].flatMap((end) => ['ip', 'ip6', 'mac'].map((key) => end + key));
const GROUPS = ['hosts', 'routers', 'switches'];

const MEANINGFUL = {
  graph: [],
  host: ['group', ...HOST_KEYS],
  switch: ['group', 'dpid', 'standalone'],
  edge: [...SHAPE_KEYS, 'bw', ...END_KEYS],
} satisfies Record<string, string[]>;

export function importDot(source: Text, problems: ProblemList, files: Files): Draft {
  const importing = new Importing(source.place, problems);
  const graph = readDotGraph(source, files, importing);
  for (const attributes of graph.graphAttributes) noteAttributes('graph', attributes, importing);
  addLinks(graph, importing);
  addNodes(graph, importing);
  return importing.finish();
}

function addLinks({ edges, isDirected, isStrict }: DotGraph, importing: Importing): void {
  const cables = edges.map(({ tail, head, attributes }) => {
    const readLabel = (key: string) => attributes.get(key)?.text.trim() ?? '';
    const [, tailLabel = readLabel('taillabel'), headLabel = readLabel('headlabel')] =
      /^(\d+) +(\d+)$/.exec(readLabel('label')) ?? [];
    const a = { ...readEnd(tail, tailLabel, importing), addresses: readAddresses(attributes, 'tail') };
    const b = { ...readEnd(head, headLabel, importing), addresses: readAddresses(attributes, 'head') };
    // Attributes are in written order, so an edge's own `bw` overrides a default `bandwidth`.
    const find = (key: string) =>
      [...attributes].findLast(([name]) => (name === 'bw' ? 'bandwidth' : name) === key)?.[1];
    noteAttributes('edge', attributes, importing);
    return { a, b, place: a.place, isDirected, shape: readShape(find, importing.problems) };
  });
  const joined = new Set<string>();
  for (const { a, b, place, shape } of pairOpposites(cables, importing)) {
    const pair = JSON.stringify([a.node, b.node].sort());
    if (isStrict && joined.has(pair)) importing.leaveOut(place, describeRepeats(true));
    else importing.link(a, b, place, shape);
    joined.add(pair);
  }
}

/** `2`, `eth2` and `swp2` are all port 2. A compass point only says where to draw. */
function readEnd({ name: { text: node, place }, port = '' }: DotEnd, label: string, importing: Importing): DraftEnd {
  const portName = port.replace(/(^|:)([ns][ew]?|[ewc_])$/, '').replace(/^([ns][ew]?|[ewc_])$/, '');
  const digits = /^(?:.*-eth|[^\d.-]\D*)?(\d+)$/.exec(portName)?.[1];
  if (portName && !digits) importing.leaveOut(place, `the port name ${quote(portName)}`);
  const number = digits ?? /^\d+$/.exec(label)?.[0];
  return { node, place, port: number === undefined ? undefined : Number(number) };
}

function addNodes({ nodes }: DotGraph, importing: Importing): void {
  const { draft, problems } = importing;
  const degrees = new Map<string, number>();
  for (const { node } of draft.links.flatMap(({ a, b }) => [a, b])) degrees.set(node, (degrees.get(node) ?? 0) + 1);
  const isGrouped = nodes.some(({ attributes }) => attributes.get('group')?.text === 'switches');
  for (const { name, attributes } of sortByName(nodes)) {
    const group = attributes.get('group');
    if (group && isGrouped && !GROUPS.includes(group.text)) {
      problems.add(group.place, `the group ${quote(group.text)} cannot be imported; use hosts, routers or switches`);
    }
    const degree = degrees.get(name.text) ?? 0;
    const hasHostSigns = /^(h|host)[-_]?\d+$/i.test(name.text) || HOST_KEYS.some((key) => attributes.has(key));
    const looksLikeHost = (degree === 1 || (degree > 1 && hasHostSigns)) && !/^(s|sw|switch)[-_]?\d+$/i.test(name.text);
    const isSwitch = isGrouped ? group?.text === 'switches' : !GROUPS.includes(group?.text ?? '') && !looksLikeHost;
    const standalone = isSwitch && readFlag(attributes, 'standalone', problems);
    if (isSwitch) draft.switches.push({ name, dpid: attributes.get('dpid'), standalone });
    else draft.hosts.push({ name, ...readHost(attributes, problems) });
    noteAttributes(isSwitch ? 'switch' : 'host', attributes, importing);
  }
  const switches = new Set(draft.switches.map(({ name }) => name.text));
  for (const { node, place, addresses = {} } of draft.links.flatMap(({ a, b }): ImportedEnd[] => [a, b])) {
    if (switches.has(node) && Object.values(addresses).some(Boolean)) importing.leaveOut(place, "a switch's address");
  }
}

function readHost(attributes: Attributes, problems: ProblemList): Omit<DraftHost, 'name'> {
  const readList = (key: string) => {
    const list = attributes.get(key);
    return list?.text.split(/[,;]/).flatMap((item) => (item.trim() ? { ...list, text: item.trim() } : []));
  };
  const forwarding = readFlag(attributes, 'forwarding', problems) || attributes.get('group')?.text === 'routers';
  return { ...readAddresses(attributes), gateways: readList('gateway'), routes: readList('routes'), forwarding };
}

function readAddresses(attributes: Attributes, end = '') {
  return { ip: attributes.get(`${end}ip`), ip6: attributes.get(`${end}ip6`), mac: attributes.get(`${end}mac`) };
}

function readFlag(attributes: Attributes, key: string, problems: ProblemList): boolean {
  const flag = attributes.get(key);
  if (!flag || /^(false|no|0)$/i.test(flag.text)) return false;
  if (!/^(true|yes|1)$/i.test(flag.text))
    problems.add(flag.place, `"${key}" must be true or false, not ${quote(flag.text)}`);
  return true;
}

function noteAttributes(owner: keyof typeof MEANINGFUL, attributes: Attributes, importing: Importing): void {
  const known: string[] = MEANINGFUL[owner];
  for (const [key, { place }] of attributes) {
    if (!known.includes(key) && !COSMETIC.test(key)) importing.leaveOut(place, `the ${owner} attribute ${quote(key)}`);
  }
}
