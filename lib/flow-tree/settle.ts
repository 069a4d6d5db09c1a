import { append } from '../input/collections.ts';
import type { Graph } from '../topology/graph.ts';
import { buildFlowTree } from './build-flow-tree.ts';
import { findCausesByPacketOuts } from './causes-by-packet-outs.ts';
import { findCausesByReplays } from './causes-by-replays.ts';
import { type Arrival, type Decisions, keyArrival } from './decisions.ts';
import type { Causes, FlowTree, Hop, Journey, Observation } from './flow-tree.ts';
import { markHostDrops } from './host-ends.ts';
import { listNextArrivals, unfoldStorm } from './unfold-storm.ts';

/** A storm whose rules keep making new headers is not followed past this many. */
const MAX_STORM_ARRIVALS = 5000;

/** Builds a journey's tree with the replay results so far. It is final once `listNeededReplays` returns none. */
export function settleTree(graph: Graph, journey: Journey, decisions?: Decisions): FlowTree {
  const tree = assembleTree(graph, journey, decisions);
  markHostDrops(graph, tree.hops, journey.hosts);
  for (const { escapes } of tree.hops) if (escapes) markHostDrops(graph, escapes, journey.hosts);
  const [root] = tree.hops;
  if (root?.end === 'dropped' && journey.hosts?.[0]?.drop) root.drop = journey.hosts[0].drop;
  // In a storm, a copy that went no further may have been stopped by flowtree.
  for (const hop of journey.isCut && !tree.isUnfolded ? tree.hops : []) {
    if (hop.end === 'dropped') Object.assign(hop, { end: 'cut', drop: undefined });
  }
  return tree;
}

function assembleTree(graph: Graph, journey: Journey, decisions?: Decisions): FlowTree {
  const { source, observations, packetIns, packetOuts, isCut } = journey;
  if (decisions && isCut && canUnfold(graph, journey, decisions)) return unfoldStorm(graph, journey, decisions);
  let causes: Causes | undefined = packetOuts.length > 0 ? findCausesByPacketOuts(graph, journey) : undefined;
  if (decisions && !isCut) causes = new Map([...findCausesByReplays(graph, journey, decisions), ...(causes ?? [])]);
  const tree = buildFlowTree(graph, source, observations, causes);
  for (const hop of isCut || packetIns.length > 0 ? tree.hops : []) {
    const asked = packetIns.filter((copy) => copy.switch === hop.node && copy.inPort === hop.inPort);
    if (asked.length > 0) hop.toController = true;
    // Of several copies that came by one port, the one that went no further is the one that was not sent on.
    const answer = (asked.find((copy) => copy.answer !== 'packet-out') ?? asked[0])?.answer;
    if (answer) hop.answer = answer;
  }
  for (const { node, port } of journey.losses ?? []) {
    const isThere = (hop: Hop) => hop.node === node && hop.inPort === port && hop.end !== 'lost' && !hop.ingress;
    const hop = tree.hops.length === 1 ? tree.hops[0] : tree.hops.findLast(isThere);
    if (hop) hop.end = 'lost';
  }
  if (decisions && tree.unsettled.length > 0) tree.obstacle = explainObstacle(graph, tree, journey, decisions);
  return tree;
}

/** Lists the replays that are still needed. There are none if the observations fit only one tree. */
export function listNeededReplays(graph: Graph, journey: Journey, draft: FlowTree, decisions: Decisions): Arrival[] {
  if (journey.isCut)
    return journey.packetIns.length > 0 || passesHost(graph, journey)
      ? []
      : (followStorm(graph, journey, decisions)?.open ?? []);
  if (draft.unsettled.length === 0) return [];
  // Every switch where copies met is replayed, since a wrong guess at one switch can hide an ambiguity at another.
  const bySwitch = new Map<string, Arrival[]>();
  for (const one of journey.observations) if (one.direction === 'ingress') append(bySwitch, one.switch, one);
  const met = [...bySwitch.values()].filter((copies) => copies.length > 1).flat();
  return met.filter((arrival) => !decisions.has(keyArrival(arrival)));
}

/** Follows a storm through the known decisions. Returns the arrivals `reached`, and the `open` ones still to replay. */
function followStorm(graph: Graph, { observations }: Journey, decisions: Decisions) {
  const reached = new Map<string, Arrival>(observations.slice(0, 1).map((first) => [keyArrival(first), first]));
  for (const arrival of reached.values()) {
    if (reached.size > MAX_STORM_ARRIVALS) return undefined;
    for (const next of listNextArrivals(graph, arrival, decisions)) reached.set(keyArrival(next), next);
  }
  // Observed arrivals are all replayed at once, which saves a round of replays for each hop.
  const seen = observations
    .filter(({ direction }) => direction === 'ingress')
    .map((one) => [keyArrival(one), one] as const);
  const open = [...new Map([...seen, ...reached])].filter(([key]) => !decisions.has(key)).map(([, arrival]) => arrival);
  return { reached, open };
}

/** The replays must be complete, and must account for all that left a port before the storm was stopped. */
function canUnfold(graph: Graph, journey: Journey, decisions: Decisions): boolean {
  if (passesHost(graph, journey)) return false;
  const reached = journey.packetIns.length === 0 && followStorm(graph, journey, decisions)?.reached;
  if (!reached) return false;
  const explained = new Set<string>();
  for (const [key, { switch: name }] of reached) {
    const decision = decisions.get(key);
    if (!decision || decision.toController) return false;
    for (const { port, frame } of decision.outputs) explained.add(keyArrival({ switch: name, port, frame }));
  }
  return journey.observations.every((one) => one.direction === 'ingress' || explained.has(keyArrival(one)));
}

/** Whether a host sent a copy on. A replay cannot show what a host does. */
function passesHost(graph: Graph, { observations }: Journey): boolean {
  const isFromHost = (one: Observation) => graph.isHost(graph.peerOf(one.switch, one.port)?.node ?? '');
  return observations.some((one, index) => index > 0 && one.direction === 'ingress' && isFromHost(one));
}

function explainObstacle(
  graph: Graph,
  { unsettled }: FlowTree,
  { observations, isCut }: Journey,
  decisions: Decisions,
): string {
  if (unsettled.some((node) => graph.isHost(node))) return 'a copy cannot be replayed at a host';
  const asked = observations.filter((one) => one.direction === 'ingress' && unsettled.includes(one.switch));
  const answers = asked.map((one) => decisions.get(keyArrival(one)));
  if (answers.includes(null)) return 'a replay would change the state that NORMAL, learn or ct keeps there';
  if (isCut) return 'the storm was stopped before every copy had been sent on';
  return answers.includes(undefined) ? 'there was no replay' : 'replays did not give what was first seen';
}
