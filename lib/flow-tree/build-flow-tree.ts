import { append } from '../input/collections.ts';
import { decodeFrame, loopKey } from '../packet/decode.ts';
import type { Port } from '../topology/data-plane.ts';
import type { Graph } from '../topology/graph.ts';
import { type Copy, flattenCopies } from './copies.ts';
import type { Causes, FlowTree, Hop, Observation } from './flow-tree.ts';
import { hasMacOf } from './host-ends.ts';

/**
 * The paper's Algorithm 1. Observations are taken in order of time: an ingress is the oldest copy on that link, and an
 * egress is a child of a copy that is at the switch. Where several are, `causes` may tell which.
 * A host is treated as a switch, but its link to a switch is observed only at the switch's end.
 */
export function buildFlowTree(graph: Graph, source: string, observations: Observation[], causes?: Causes): FlowTree {
  const root: Copy = { hop: { node: source, parent: null, outPort: null, inPort: null }, children: [] };
  /** The copies that are crossing a link, keyed by the graph's object for the port that they left by. */
  const onLinks = new Map<Port | undefined, Copy[]>();
  const atNodes = new Map<string, Copy[]>();
  // A packet that the controller made starts at a switch.
  if (!graph.isHost(source)) atNodes.set(source, [root]);
  const byIngress = causes && new Map<Observation | undefined, Copy>();
  const strays: Observation[] = [];
  const unsettled: string[] = [];

  const send = (parent: Copy, outPort: number, seen: Pick<Hop, 'egress' | 'ingress'>) => {
    const { node } = parent.hop;
    const peer = graph.peerOf(node, outPort);
    if (peer === undefined) return false;
    const hop: Hop = { node: peer.node, parent: null, outPort, inPort: peer.port, ...seen };
    const copy: Copy = { hop, parent, children: [], isPastLoop: parent.isPastLoop || parent.hop.end === 'loop' };
    if (parent.hop.end === 'delivered') parent.hop.end = undefined;
    if (parent.isForwarded || (parent !== root && graph.isHost(node))) copy.isForwarded = true;
    parent.children.push(copy);
    if (!copy.isPastLoop && atNodes.has(peer.node) && repeatsLink(copy)) hop.end = 'loop';
    else if (graph.isHost(peer.node)) hop.end = 'delivered';
    if (graph.isHost(peer.node) && !graph.isHost(node)) enter(copy);
    else append(onLinks, graph.peerOf(peer.node, peer.port), copy);
    return true;
  };

  const enter = (copy: Copy) => {
    // A switch has sent all of a copy's outputs before another switch can send one back. A host can be quicker.
    const isDone = (other: Copy) => isAncestor(other, copy) && !isBounceOf(graph, other, copy);
    const others = atNodes.get(copy.hop.node)?.filter((other) => !isDone(other));
    atNodes.set(copy.hop.node, others ? [...others.slice(-MAX_CANDIDATES), copy] : [copy]);
  };

  const arrive = (ingress: Observation) => {
    const peer = graph.peerOf(ingress.switch, ingress.port);
    if (peer && graph.isHost(peer.node) && !onLinks.get(peer)?.length) leave(peer, ingress);
    const copy = onLinks.get(peer)?.shift();
    if (copy === undefined) return false;
    copy.hop.ingress = ingress;
    byIngress?.set(ingress, copy);
    enter(copy);
    return true;
  };

  /** `seen` is the egress, or where a host's port is not observed, the ingress at the other end. */
  const leave = ({ node, port }: Port, seen: Observation) => {
    const ends = seen.direction === 'egress' ? { egress: seen } : { egress: undefined, ingress: seen };
    if (node === source && root.children.length === 0) return send(root, port, ends);
    const known = byIngress?.get(causes?.get(seen));
    const candidates = known ? [known] : narrow(graph, atNodes.get(node) ?? [], seen.frame);
    if (candidates.length > 1 && candidates.some(isLive) && !unsettled.includes(node)) unsettled.push(node);
    const cause = guessCause(candidates, port);
    if (cause?.isForwarded && candidates.length === 1) {
      // The switch has moved on to the copy that came back, so it is done with the one that it had sent to the host.
      atNodes.set(node, atNodes.get(node)?.filter((other) => !isAncestor(other, cause)) ?? []);
    }
    return cause !== undefined && send(cause, port, ends);
  };

  for (const observation of sortByTime(observations)) {
    if (
      !(observation.direction === 'ingress'
        ? arrive(observation)
        : leave({ node: observation.switch, port: observation.port }, observation))
    )
      strays.push(observation);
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

/** Where hosts that forward are involved, rules out the copies that cannot have caused this output. */
function narrow(graph: Graph, candidates: Copy[], frame: Uint8Array): Copy[] {
  const node = candidates[0]?.hop.node;
  if (candidates.length < 2 || node === undefined) return candidates;
  const keep = (fits: (hop: Hop, own: Uint8Array) => boolean) => {
    const kept = candidates.filter(({ hop }) => fits(hop, (hop.ingress ?? hop.egress)?.frame ?? frame));
    return kept.length > 0 ? kept : candidates;
  };
  // A router ignores a copy that was only flooded to it.
  if (graph.isHost(node)) return keep(({ inPort }, own) => hasMacOf(graph, node, inPort, own, 0));
  if (!candidates.some(({ isForwarded }) => isForwarded)) return candidates;
  // A router gives a copy its own source MAC and a lower TTL. Rules would have to forge both for this to mislead.
  const { ethSrc, ttl } = decodeFrame(frame);
  return keep((_, own) => decodeFrame(own).ethSrc === ethSrc && decodeFrame(own).ttl === ttl);
}

/** Whether the copy came back to a switch from `earlier`, which was at that switch, by way of hosts alone. */
function isBounceOf(graph: Graph, earlier: Copy, copy: Copy): boolean {
  if (!copy.isForwarded || graph.isHost(copy.hop.node)) return false;
  let between = copy.parent;
  while (between && graph.isHost(between.hop.node)) between = between.parent;
  return between === earlier;
}

/** The latest copy that neither came in by that port nor has already left by it. */
function guessCause(candidates: Copy[], port: number): Copy | undefined {
  if (candidates.length < 2) return candidates[0];
  const fits = ({ hop, children }: Copy) => hop.inPort !== port && children.every(({ hop }) => hop.outPort !== port);
  return candidates.findLast(fits) ?? candidates.at(-1);
}

function repeatsLink({ hop, parent }: Copy): boolean {
  for (let earlier = parent; earlier; earlier = earlier.parent) {
    const { node, inPort, egress, ingress } = earlier.hop;
    if (node !== hop.node || inPort !== hop.inPort) continue;
    const [before, now] = [egress ?? ingress, hop.egress ?? hop.ingress];
    if (before && now && loopKey(before.frame) === loopKey(now.frame)) return true;
  }
  return false;
}

function isAncestor(candidate: Copy, copy: Copy): boolean {
  let earlier = copy.parent;
  while (earlier && earlier !== candidate) earlier = earlier.parent;
  return earlier !== undefined;
}
