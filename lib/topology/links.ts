import type { ProblemList } from '../input/problem-list.ts';
import { quote } from '../input/wording.ts';
import type { Link, Port } from './data-plane.ts';
import type { Draft, DraftEnd, DraftLink } from './draft.ts';
import { describeUnknownNode, type NodeKind } from './names.ts';
import { trimShape } from './shape.ts';

/** Open vSwitch keeps the numbers from 0xff00 up for OpenFlow's special ports. */
const MAX_PORT = 65279;

type Kinds = Map<string, NodeKind>;

/** `isSound` is false when a link is missing or wrong, so that the ports are not those the user meant. */
export function resolveLinks(draft: Draft, kinds: Kinds, problems: ProblemList): { links: Link[]; isSound: boolean } {
  const usable = draft.links.filter((link) => checkEnds(link, kinds, draft.hasAllNodes, problems));
  const hasAll = draft.hasAllLinks && usable.length === draft.links.length;
  checkHostLinks(draft, usable, kinds, hasAll, problems);
  const { links, hasClash } = assignPorts(usable, problems);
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
  if (kinds.get(a.node) === 'host' && kinds.get(b.node) === 'host') {
    problems.add(place, `link ${quote(text)} joins two hosts; put a switch between them`);
    return false;
  }
  return true;
}

function checkHostLinks(draft: Draft, links: DraftLink[], kinds: Kinds, hasAll: boolean, problems: ProblemList): void {
  const firstLinks = new Map<string, DraftLink>();
  for (const link of links) {
    const end = [link.a, link.b].find(({ node }) => kinds.get(node) === 'host');
    if (!end) continue;
    const first = firstLinks.get(end.node);
    if (!first) firstLinks.set(end.node, link);
    else
      problems.add(end.place, `host ${quote(end.node)} already has the link ${quote(first.text)}; a host has only one`);
  }
  const someSwitch = draft.switches[0]?.name.text;
  if (!hasAll || someSwitch === undefined) return;
  for (const { name } of draft.hosts) {
    if (firstLinks.has(name.text)) continue;
    problems.add(
      name.place,
      `host ${quote(name.text)} has no link; add one such as ${quote(`${name.text} -- ${someSwitch}`)}`,
    );
  }
}

function assignPorts(drafts: DraftLink[], problems: ProblemList): { links: Link[]; hasClash: boolean } {
  const reserved = new Map<string, DraftLink>();
  let hasClash = false;
  for (const link of drafts) {
    for (const { node, port, place } of [link.a, link.b]) {
      if (port === undefined) continue;
      const fault = findPortFault(port, reserved.get(`${node}:${port}`));
      if (fault) problems.add(place, `port ${port} of ${quote(node)} ${fault}`);
      else reserved.set(`${node}:${port}`, link);
      hasClash ||= fault !== undefined;
    }
  }
  const lastGiven = new Map<string, number>();
  const assign = ({ node, port, place }: DraftEnd): Port => {
    if (port !== undefined) return { node, port };
    let free = (lastGiven.get(node) ?? 0) + 1;
    while (reserved.has(`${node}:${free}`)) free++;
    if (free > MAX_PORT) problems.stop(place, `${quote(node)} has no free port left; a switch has ${MAX_PORT}`);
    lastGiven.set(node, free);
    return { node, port: free };
  };
  const links = drafts.map((draft) => {
    const shape = trimShape(draft.shape);
    return { a: assign(draft.a), b: assign(draft.b), ...(shape && { shape }) };
  });
  return { links, hasClash };
}

function findPortFault(port: number, holder: DraftLink | undefined): string | undefined {
  if (port < 1 || port > MAX_PORT) return `is out of range; use 1 to ${MAX_PORT}`;
  return holder && `is already used by link ${quote(holder.text)}; choose another, or leave the port out`;
}
