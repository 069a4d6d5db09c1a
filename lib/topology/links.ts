import type { ProblemList } from '../input/problem-list.ts';
import { quote } from '../input/wording.ts';
import type { Link, Port } from './data-plane.ts';
import type { Draft, DraftEnd, DraftHost, DraftLink } from './draft.ts';
import { describeUnknownNode, type NodeKind } from './names.ts';
import { trimShape } from './shape.ts';

/** Open vSwitch keeps the numbers from 0xff00 up for OpenFlow's special ports. */
export const MAX_PORT = 65279;

type Kinds = Map<string, NodeKind>;

/** `isSound` is false when a link is missing or wrong, so that the ports are not those the user meant. */
export function resolveLinks(draft: Draft, kinds: Kinds, problems: ProblemList): { links: Link[]; isSound: boolean } {
  const usable = draft.links.filter((link) => checkEnds(link, kinds, draft.hasAllNodes, problems));
  const hasAll = draft.hasAllLinks && usable.length === draft.links.length;
  if (hasAll) checkHostsAreLinked(draft, problems);
  const { links, hasClash } = assignPorts(usable, draft.hosts, problems);
  return { links, isSound: hasAll && !hasClash };
}

function checkEnds(link: DraftLink, kinds: Kinds, hasAllNodes: boolean, problems: ProblemList): boolean {
  const { a, b, text, place } = link;
  const unknown = [a, b].filter(({ node }) => !kinds.has(node));
  for (const end of hasAllNodes ? unknown : []) {
    problems.add(end.place, describeUnknownNode(end.node, kinds, ` in link ${quote(text)}`));
  }
  if (unknown.length > 0) return false;
  if (a.node === b.node) {
    problems.add(place, `link ${quote(text)} joins a node to itself; name two different nodes`);
    return false;
  }
  return true;
}

function checkHostsAreLinked({ hosts, switches, links }: Draft, problems: ProblemList): void {
  const linked = new Set(links.flatMap(({ a, b }) => [a.node, b.node]));
  for (const { name } of hosts) {
    if (linked.has(name.text)) continue;
    const peer = switches[0] ?? hosts.find((other) => other.name !== name);
    if (!peer) continue;
    const example = quote(`${name.text} -- ${peer.name.text}`);
    problems.add(name.place, `host ${quote(name.text)} has no link; add one such as ${example}`);
  }
}

function assignPorts(drafts: DraftLink[], hosts: DraftHost[], problems: ProblemList) {
  const declared = new Map(
    hosts.map(({ name, ports = [] }) => [name.text, ports.map(({ port }) => port).sort((a, b) => a - b)]),
  );
  const reserved = new Map<string, DraftLink>();
  let hasClash = false;
  for (const link of drafts) {
    for (const { node, port, place } of [link.a, link.b]) {
      if (port === undefined) continue;
      const fault = findPortFault(port, declared.has(node) ? 0 : 1, reserved.get(`${node}:${port}`));
      if (fault) problems.add(place, `port ${port} of ${quote(node)} ${fault}`);
      else reserved.set(`${node}:${port}`, link);
      hasClash ||= fault !== undefined;
    }
  }
  const lastGiven = new Map<string, number>();
  const assign = ({ node, port, place }: DraftEnd, link: DraftLink): Port => {
    if (port !== undefined) return { node, port };
    // The ports that a host declares get their links first.
    let free = declared.get(node)?.find((one) => !reserved.has(`${node}:${one}`));
    if (free !== undefined) {
      reserved.set(`${node}:${free}`, link);
      return { node, port: free };
    }
    free = (lastGiven.get(node) ?? 0) + 1;
    while (reserved.has(`${node}:${free}`)) free++;
    if (free > MAX_PORT) problems.stop(place, `${quote(node)} has no free port left; a node has ${MAX_PORT}`);
    lastGiven.set(node, free);
    return { node, port: free };
  };
  const links = drafts.map((draft): Link => {
    const shape = trimShape(draft.shape);
    return { a: assign(draft.a, draft), b: assign(draft.b, draft), ...(shape && { shape }) };
  });
  return { links, hasClash };
}

function findPortFault(port: number, lowest: number, holder: DraftLink | undefined): string | undefined {
  if (port < lowest || port > MAX_PORT) return `is out of range; use ${lowest} to ${MAX_PORT}`;
  return holder && `is already used by link ${quote(holder.text)}; choose another, or leave the port out`;
}
