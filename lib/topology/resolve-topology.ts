import { formatCount, LIMITS } from '../input/limits.ts';
import type { ProblemList } from '../input/problem-list.ts';
import { quote } from '../input/wording.ts';
import type { DataPlane } from './data-plane.ts';
import type { Draft, Written } from './draft.ts';
import { resolveHosts } from './hosts.ts';
import { resolveLinks } from './links.ts';
import { findNameFault, type NodeKind } from './names.ts';
import { resolveSwitches } from './switches.ts';

/** As much of a data-plane as the draft gave, and how far it can be trusted. */
export interface Resolved {
  dataPlane: DataPlane;
  kinds: Map<string, NodeKind>;
  hasAllNodes: boolean;
  hasAllLinks: boolean;
}

/** Checks a draft, and fills in its addresses, dpids and ports. */
export function resolveTopology(draft: Draft, problems: ProblemList): Resolved {
  checkSize(draft, problems);
  const kinds = new Map<string, NodeKind>();
  const hosts = draft.hosts.filter(({ name }) => declare(name, 'host', kinds, problems));
  const switches = draft.switches.filter(({ name }) => declare(name, 'switch', kinds, problems));
  // A name that breaks the syntax of links, or has two kinds, would fail again at each of its uses.
  const unclear = [...kinds.keys()].filter(findNameFault);
  for (const { name } of draft.switches) if (kinds.get(name.text) === 'host') unclear.push(name.text);
  for (const name of unclear) kinds.delete(name);
  const hasAllNodes = draft.hasAllNodes && unclear.length === 0;
  const hasAllLinks = draft.hasAllLinks && hasAllNodes;
  const wiring = resolveLinks({ ...draft, hosts, switches, hasAllNodes, hasAllLinks }, kinds, problems);
  return {
    dataPlane: {
      hosts: resolveHosts(hosts, wiring.links, wiring.isSound, problems),
      switches: resolveSwitches(switches, problems),
      links: wiring.links,
    },
    kinds,
    hasAllNodes,
    hasAllLinks: wiring.isSound,
  };
}

function checkSize({ hosts, switches, links, place, hasAllNodes }: Draft, problems: ProblemList): void {
  const counts = { nodes: hosts.length + switches.length, links: links.length };
  for (const noun of ['nodes', 'links'] as const) {
    if (counts[noun] <= LIMITS[noun]) continue;
    problems.stop(place, `the topology has more than the limit of ${formatCount(LIMITS[noun])} ${noun}`);
  }
  if (!hasAllNodes) return;
  if (hosts.length < 2) problems.add(place, `a topology needs at least two hosts, and this has ${hosts.length}`);
}

function declare({ text, place }: Written, kind: NodeKind, kinds: Map<string, NodeKind>, problems: ProblemList) {
  const taken = kinds.get(text);
  if (taken) {
    problems.add(place, `${quote(text)} is already the name of a ${taken}; choose another`);
    return false;
  }
  const fault = findNameFault(text);
  if (fault) problems.add(place, `a ${kind} cannot be named ${quote(text)}: ${fault}; choose another name`);
  kinds.set(text, kind);
  return true;
}

/** For a network that is whole already, or with no argument, for one of which nothing is known yet. */
export function resolveDataPlane(known?: DataPlane): Resolved {
  const dataPlane = known ?? { hosts: [], switches: [], links: [] };
  const kinds = new Map<string, NodeKind>();
  for (const { name } of dataPlane.hosts) kinds.set(name, 'host');
  for (const { name } of dataPlane.switches) kinds.set(name, 'switch');
  return { dataPlane, kinds, hasAllNodes: known !== undefined, hasAllLinks: known !== undefined };
}
