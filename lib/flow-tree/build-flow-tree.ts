import { loopKey } from '../packet/decode.ts';
import type { Graph } from '../topology/graph.ts';
import { append, type Copy, flattenCopies } from './copies.ts';
import type { Causes, FlowTree, Hop, Observation } from './flow-tree.ts';

/**
 * The paper's Algorithm 1. Observations are taken in order of time: an ingress is the oldest copy on that link, and an
 * egress is a child of a copy that is at the switch. Where several are, `causes` may tell which.
 */
export function buildFlowTree(graph: Graph, source: string, observations: Observation[], causes?: Causes): FlowTree {
  const root: Copy = { hop: { node: source, parent: null, outPort: null, inPort: null }, children: [] };
  const onLinks = new Map<string, Copy[]>();
  const atSwitches = new Map<string, Copy[]>();
  const byIngress = new Map<Observation | undefined, Copy>();
  const strays: Observation[] = [];
  const unsettled = new Set<string>();

  const send = (parent: Copy, from: { node: string; port: number }, egress?: Observation) => {
    const peer = graph.peerOf(from.node, from.port);
    if (peer === undefined) return false;
    const hop: Hop = { node: peer.node, parent: null, outPort: from.port, inPort: peer.port, egress };
    const copy: Copy = { hop, parent, children: [], isPastLoop: parent.isPastLoop || parent.hop.end === 'loop' };
    parent.children.push(copy);
    if (graph.isHost(peer.node)) hop.end = 'delivered';
    else if (!copy.isPastLoop && atSwitches.has(peer.node) && repeatsLink(copy)) hop.end = 'loop';
    append(onLinks, `${peer.port} ${peer.node}`, copy);
    return true;
  };

  const arrive = (ingress: Observation) => {
    const peer = graph.peerOf(ingress.switch, ingress.port);
    if (peer?.node === source && root.children.length === 0) send(root, peer);
    const copy = onLinks.get(`${ingress.port} ${ingress.switch}`)?.shift();
    if (copy === undefined) return false;
    copy.hop.ingress = ingress;
    if (causes) byIngress.set(ingress, copy);
    // A switch has sent all of a copy's outputs before any of them can come back to it.
    const others = atSwitches.get(ingress.switch)?.filter((other) => !isAncestor(other, copy)) ?? [];
    atSwitches.set(ingress.switch, [...others.slice(-MAX_CANDIDATES), copy]);
    return true;
  };

  const leave = (egress: Observation) => {
    const known = byIngress.get(causes?.get(egress));
    const candidates = known ? [known] : (atSwitches.get(egress.switch) ?? []);
    if (candidates.length > 1 && candidates.some(({ hop, isPastLoop }) => !isPastLoop && hop.end !== 'loop'))
      unsettled.add(egress.switch);
    const cause = guessCause(candidates, egress);
    return cause !== undefined && send(cause, { node: egress.switch, port: egress.port }, egress);
  };

  for (const observation of observations.toSorted((a, b) => a.timeNs - b.timeNs)) {
    if (!(observation.direction === 'ingress' ? arrive(observation) : leave(observation))) strays.push(observation);
  }
  return { hops: flattenCopies(root), strays, unsettled: [...unsettled] };
}

/** Keeps a storm cheap. A switch with this many copies is unsettled whichever is chosen. */
const MAX_CANDIDATES = 16;

/** The latest copy that neither came in by that port nor has already left by it. */
function guessCause(candidates: Copy[], { port }: Observation): Copy | undefined {
  if (candidates.length < 2) return candidates[0];
  const fits = ({ hop, children }: Copy) => hop.inPort !== port && children.every(({ hop }) => hop.outPort !== port);
  return candidates.findLast(fits) ?? candidates.at(-1);
}

function repeatsLink({ hop, parent }: Copy): boolean {
  for (let earlier = parent; earlier; earlier = earlier.parent) {
    const { node, inPort, egress } = earlier.hop;
    if (node !== hop.node || inPort !== hop.inPort || !egress || !hop.egress) continue;
    if (loopKey(egress.frame) === loopKey(hop.egress.frame)) return true;
  }
  return false;
}

function isAncestor(candidate: Copy, copy: Copy): boolean {
  let earlier = copy.parent;
  while (earlier && earlier !== candidate) earlier = earlier.parent;
  return earlier !== undefined;
}
