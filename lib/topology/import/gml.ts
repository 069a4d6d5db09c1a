import { LIMITS } from '../../input/limits.ts';
import type { Place } from '../../input/problem.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import type { Text } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import type { Draft } from '../draft.ts';
import { Importing } from './importing.ts';
import { draftZoo, noteAttribute, readDirected, type ZooGraph } from './zoo.ts';

/** A key, with a scalar or a list of further pairs. */
interface Pair {
  key: string;
  place: Place;
  text?: string;
  pairs: Pair[];
}

/** GML writes the characters of Latin-1 from U+00A0 on by these names, which are in the order of their codes. */
const LATIN_1 = `nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn sup2 sup3
  acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc Atilde Auml Aring AElig
  Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash
  Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc
  euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml
  yacute thorn yuml`.split(/\s+/);

const ENTITIES = new Map([
  ...Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }),
  ...LATIN_1.map((name, index) => [name, String.fromCharCode(0xa0 + index)] as const),
]);

export function importGml(source: Text, problems: ProblemList): Draft {
  const importing = new Importing(source.place, problems);
  const [top, second] = parseGml(source, importing).filter(({ key }) => key === 'graph');
  if (!top) return problems.stop(source.place, 'this GML file has no "graph [ … ]"');
  if (second) problems.stop(second.place, 'a second graph cannot be imported; keep one');
  const find = ({ pairs }: Pair, wanted: string) => pairs.find(({ key }) => key === wanted);
  const need = (owner: Pair, key: string) => {
    const [first, again] = owner.pairs.filter((pair) => pair.key === key);
    if (again && again.text !== first?.text)
      problems.add(again.place, `this ${owner.key} has a second "${key}"; keep one`);
    const { text, place } = first ?? owner;
    if (text === undefined || place === owner.place) {
      return problems.stop(owner.place, `this ${owner.key} has no "${key}"; add one`);
    }
    return { text, node: text, place };
  };
  const findDirected = (owner: Pair) => {
    const pair = find(owner, 'directed');
    return pair && readDirected({ text: pair.text ?? '[', place: pair.place }, importing);
  };
  const isDirectedByDefault = findDirected(top) ?? false;
  const graph: ZooGraph = { nodes: [], edges: [] };
  for (const pair of top.pairs) {
    if (pair.key !== 'node' && pair.key !== 'edge') {
      if (!/^(node|edge|graph)$/i.test(pair.key) || pair.text !== undefined) continue;
      problems.add(
        pair.place,
        `${quote(pair.key)} cannot be imported here; a graph holds "node" and "edge", in lower case`,
      );
      continue;
    }
    const group = pair.pairs.find(
      ({ key, text }) => (key === 'graph' && text === undefined) || (key === 'isGroup' && text === '1'),
    );
    if (group) problems.add(group.place, 'a group or nested graph cannot be imported; keep one flat graph');
    const isDirected = (pair.key === 'edge' ? findDirected(pair) : undefined) ?? isDirectedByDefault;
    if (pair.key === 'node') graph.nodes.push({ id: need(pair, 'id'), label: find(pair, 'label')?.text });
    else graph.edges.push({ a: need(pair, 'source'), b: need(pair, 'target'), place: pair.place, isDirected });
    for (const { key, place } of pair.pairs) noteAttribute(pair.key, { text: key, place }, importing);
  }
  return draftZoo(graph, importing);
}

function parseGml(source: Text, importing: Importing): Pair[] {
  const { problems } = importing;
  const root: Pair[] = [];
  const open: Pair[] = [];
  const counts = { nodes: 0, links: 0 };
  let pending: Pair | undefined;
  for (const { 0: token, index } of source.text.matchAll(/#.*|"[^"]*"?|[[\]]|[^\s[\]"]+/g)) {
    if (token.startsWith('#')) continue;
    const place = source.placeAt(index);
    if (pending) {
      if (token === ']') break;
      if (token !== '[') pending.text = readScalar(token, place, problems);
      else if (open.push(pending) > LIMITS.nesting) {
        problems.stop(place, `lists nest deeper than the limit of ${LIMITS.nesting}`);
      }
      pending = undefined;
    } else if (token === ']') {
      if (!open.pop()) problems.stop(place, 'bad GML: this "]" closes nothing; remove it');
    } else {
      if (!/^[a-z_]\w*$/i.test(token))
        problems.stop(place, `bad GML: expected a key such as "id", not ${quote(token)}`);
      pending = { key: token, place, pairs: [] };
      (open.at(-1)?.pairs ?? root).push(pending);
      if (open.length === 1 && token === 'node') importing.checkCount('nodes', 2 * ++counts.nodes, place);
      if (open.length === 1 && token === 'edge') importing.checkCount('links', ++counts.links, place);
    }
  }
  if (pending) problems.stop(pending.place, `bad GML: ${quote(pending.key)} has no value; add one`);
  const unclosed = open.at(-1);
  if (unclosed) problems.stop(unclosed.place, `bad GML: the list of ${quote(unclosed.key)} has no "]"; add one`);
  return root;
}

function readScalar(token: string, place: Place, problems: ProblemList): string {
  // An integer is the same however it is padded. It stays text, so that a long id is not rounded.
  if (!token.startsWith('"')) return /^[+-]?\d+$/.test(token) ? token.replace(/^\+?(-?)0*(?=\d)/, '$1') : token;
  if (token.length < 2 || !token.endsWith('"'))
    problems.stop(place, 'bad GML: this text has no closing quote; add one');
  return token.slice(1, -1).replace(/&(?:#(\d{1,7}|x[\da-f]{1,6})|([a-z]+\d*));/gi, (whole, digits, name) => {
    if (name) return ENTITIES.get(name) ?? whole;
    const code = Number(`0${digits}`);
    return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}
