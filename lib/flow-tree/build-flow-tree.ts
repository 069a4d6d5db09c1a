import { append } from '../input/collections.ts';
import { loopKey } from '../packet/decode.ts';
import type { Port } from '../topology/data-plane.ts';
import type { Graph } from '../topology/graph.ts';
import { type Copy, flattenCopies } from './copies.ts';
import type { Causes, FlowTree, Hop, Observation } from './flow-tree.ts';

/**
 * The paper's Algorithm 1. Observations are taken in order of time: an ingress is the oldest copy on that link, and an
 * egress is a child of a copy that is at the switch. Where several are, `causes` may tell which.
 */
export function buildFlowTree(graph: Graph, source: string, observations: Observation[], causes?: Causes): FlowTree {
  const root: Copy = { hop: { node: source, parent: null, outPort: null, inPort: null }, children: [] };
  /** The copies that are crossing a link, keyed by the graph's object for the port that they left by. */
  const onLinks = new Map<Port | undefined, Copy[]>();
  const atSwitches = new Map<string, Copy[]>();
  const byIngress = causes && new Map<Observation | undefined, Copy>();
  const strays: Observation[] = [];
  const unsettled: string[] = [];

  const send = (parent: Copy, outPort: number, egress?: Observation) => {
    const peer = graph.peerOf(parent.hop.node, outPort);
    if (peer === undefined) return false;
    const hop: Hop = { node: peer.node, parent: null, outPort, inPort: peer.port, egress };
    const copy: Copy = { hop, parent, children: [], isPastLoop: parent.isPastLoop || parent.hop.end === 'loop' };
    parent.children.push(copy);
    if (graph.isHost(peer.node)) hop.end = 'delivered';
    else if (!copy.isPastLoop && atSwitches.has(peer.node) && repeatsLink(copy)) hop.end = 'loop';
    append(onLinks, graph.peerOf(peer.node, peer.port), copy);
    return true;
  };

  const arrive = (ingress: Observation) => {
    const peer = graph.peerOf(ingress.switch, ingress.port);
    if (peer?.node === source && root.children.length === 0) send(root, peer.port);
    const copy = onLinks.get(peer)?.shift();
    if (copy === undefined) return false;
    copy.hop.ingress = ingress;
    byIngress?.set(ingress, copy);
    // A switch has sent all of a copy's outputs before any of them can come back to it.
    const others = atSwitches.get(ingress.switch)?.filter((other) => !isAncestor(other, copy));
    atSwitches.set(ingress.switch, others ? [...others.slice(-MAX_CANDIDATES), copy] : [copy]);
    return true;
  };

  const leave = (egress: Observation) => {
    const known = byIngress?.get(causes?.get(egress));
    const candidates = known ? [known] : (atSwitches.get(egress.switch) ?? []);
    if (candidates.length > 1 && candidates.some(isLive) && !unsettled.includes(egress.switch))
      unsettled.push(egress.switch);
    const cause = guessCause(candidates, egress);
    return cause !== undefined && send(cause, egress.port, egress);
  };

  for (const observation of sortByTime(observations)) {
    if (!(observation.direction === 'ingress' ? arrive(observation) : leave(observation))) strays.push(observation);
  }
  return { hops: flattenCopies(root), strays, unsettled };
}

/** Limits the work in a storm. A switch that holds this many copies is ambiguous whichever one is chosen. */
const MAX_CANDIDATES = 16;

/** A lab's observations are already in order, and checking that is cheaper than sorting a copy. */
function sortByTime(observations: Observation[]): Observation[] {
  const isSorted = observations.every(({ timeNs }, at) => at === 0 || (observations[at - 1]?.timeNs ?? 0) <= timeNs);
  return isSorted ? observations : observations.toSorted((a, b) => a.timeNs - b.timeNs);
}

function isLive({ hop, isPastLoop }: Copy): boolean {
  return !isPastLoop && hop.end !== 'loop';
}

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
