import type { ProblemList } from '../input/problem-list.ts';
import { suggest } from '../input/suggest.ts';
import type { Text } from '../input/value.ts';
import { quote } from '../input/wording.ts';
import { type DataPlane, formatLink, type Link } from './data-plane.ts';
import type { DraftEnd, Written } from './draft.ts';
import { stripPrefix } from './hosts.ts';
import { parseLink } from './link-text.ts';
import { describeUnknownNode, type NodeKind } from './names.ts';
import type { Resolved } from './resolve-topology.ts';

/** Looks up the names that rules and steps use. It keeps quiet about what a broken topology may have left out. */
export class TopologyLookup {
  readonly dataPlane: DataPlane;
  readonly hasAllNodes: boolean;
  readonly hasAllLinks: boolean;
  /** By host name, with no prefix lengths. */
  readonly addresses = new Map<string, { ip: string; mac: string; ip6?: string }>();
  /** The names that were asked for, and can be neither found nor ruled out. */
  readonly unchecked = new Set<string>();
  readonly #kinds: Map<string, NodeKind>;
  readonly #linksByNode = new Map<string, Link[]>();
  readonly #problems: ProblemList;

  constructor({ dataPlane, kinds, hasAllNodes, hasAllLinks }: Resolved, problems: ProblemList) {
    this.dataPlane = dataPlane;
    this.hasAllNodes = hasAllNodes;
    this.hasAllLinks = hasAllLinks;
    this.#kinds = kinds;
    this.#problems = problems;
    for (const { name, ip, ip6, mac } of dataPlane.hosts) {
      this.addresses.set(name, { ip: stripPrefix(ip), mac, ...(ip6 && { ip6: stripPrefix(ip6) }) });
    }
    for (const name of kinds.keys()) this.#linksByNode.set(name, []);
    for (const link of dataPlane.links) {
      for (const { node } of [link.a, link.b]) this.#linksByNode.get(node)?.push(link);
    }
  }

  hasNode(name: string): boolean {
    return this.#kinds.has(name);
  }

  /** `where` completes a message, as in ` in link "a -- b"`. */
  findNode({ text, place }: Written, kind: NodeKind | 'node', where = ''): string | undefined {
    const found = this.#kinds.get(text);
    if (found && (kind === 'node' || kind === found)) return text;
    if (found) return this.#problems.add(place, `${quote(text)} is a ${found}; name a ${kind} here`);
    if (!this.hasAllNodes) {
      this.unchecked.add(text);
      return undefined;
    }
    if (kind === 'node') return this.#problems.add(place, describeUnknownNode(text, this.#kinds, where));
    const known = [...this.#kinds.keys()].filter((name) => this.#kinds.get(name) === kind);
    return this.#problems.add(place, `unknown ${kind} ${quote(text)}${where}${suggest(text, known)}`);
  }

  /** Every link that `s1 -- s2` or `s1:2 -- s2` names. */
  findLinks(source: Text): Link[] {
    const wanted = parseLink(source, this.#problems);
    if (!wanted) return [];
    const where = ` in link ${quote(source.text)}`;
    const [a, b] = [wanted.a, wanted.b].map(({ node, place }) => this.findNode({ text: node, place }, 'node', where));
    if (a === undefined || b === undefined) return [];
    const between = this.listLinksBetween(a, b);
    const links = between.filter((link) => hasEnd(link, wanted.a) && hasEnd(link, wanted.b));
    if (links.length === 0 && this.hasAllLinks) {
      const fix = between[0] ? `; did you mean ${quote(formatLink(between[0]))}?` : ' in the topology';
      this.#problems.add(source.place, `there is no link ${quote(source.text)}${fix}`);
    }
    return links;
  }

  listLinksBetween(a: string, b: string): Link[] {
    const [ofA = [], ofB = []] = [this.#linksByNode.get(a), this.#linksByNode.get(b)];
    const joins = (link: Link) => (link.a.node === a && link.b.node === b) || (link.a.node === b && link.b.node === a);
    return (ofA.length < ofB.length ? ofA : ofB).filter(joins);
  }

  /** Nothing when the ports cannot be known. */
  listPorts(node: string): number[] | undefined {
    if (!this.hasAllLinks || this.#kinds.get(node) !== 'switch') return undefined;
    const ports = this.#linksByNode.get(node)?.map(({ a, b }) => (a.node === node ? a.port : b.port));
    return ports?.sort((a, b) => a - b);
  }
}

function hasEnd({ a, b }: Link, end: DraftEnd): boolean {
  return [a, b].some(({ node, port }) => node === end.node && (end.port ?? port) === port);
}

/** What a reader needs to check the names in a scenario. */
export interface NameContext {
  network: TopologyLookup;
  problems: ProblemList;
}
