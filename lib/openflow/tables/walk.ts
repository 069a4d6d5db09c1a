import { FIELDS } from '../../packet/header.ts';
import type { Graph } from '../../topology/graph.ts';
import { runPipeline } from './pipeline.ts';
import { nameRule } from './pipeline-result.ts';
import type { SwitchTables } from './switch-tables.ts';
import type { Witness } from './witness.ts';

export interface ModelledNetwork {
  graph: Graph;
  /** A switch that is left out drops everything. */
  tables: Map<string, SwitchTables>;
  livePorts(switchName: string): number[];
}

/** A copy as it arrives at a port. */
interface Visit {
  node: string;
  port: number;
  packet: Witness;
  depth: number;
  next: Visit[];
}

const BUT_TTL = FIELDS.filter((field) => field !== 'ttl');
const MAX_VISITS = 20_000;
const MAX_COMPARED_VISITS = 64;

/** Follows a symbolic packet through the network, visiting each port once for each set of rewrites. Adds to `gaps`. */
export function walkNetwork(network: ModelledNetwork, source: string, witness: Witness, gaps: Set<string>): void {
  const visits = new Map<string, Visit>();
  const apartFromTtl = new Set<string>();
  const send = (from: string, outPort: number, packet: Witness, parent?: Visit): void => {
    const peer = network.graph.peerOf(from, outPort);
    if (!peer || !network.tables.has(peer.node)) return;
    const state = `${peer.node}:${peer.port}${packet.describe(BUT_TTL)}`;
    const key = state + packet.describe(['ttl']);
    const visit = visits.get(key) ?? { ...peer, packet, depth: (parent?.depth ?? 0) + 1, next: [] };
    apartFromTtl.add(state);
    visits.set(key, visit);
    parent?.next.push(visit);
  };
  for (const port of network.graph.portsOf(source)) send(source, port, witness);
  // A map's iterator visits what is added on the way, so the map is also the queue.
  for (const visit of visits.values()) {
    const tables = network.tables.get(visit.node);
    const livePorts = network.livePorts(visit.node);
    // A path with more links than there are states has repeated one, and so has ended as a loop.
    if (!tables || visit.depth > apartFromTtl.size || !livePorts.includes(visit.port)) continue;
    if (visits.size > MAX_VISITS) {
      gaps.add(`Copies of one packet from ${source} take more than ${MAX_VISITS} forms, which is too many to follow.`);
      return;
    }
    const packet = visit.packet.copy();
    packet.enter(visit.port);
    const passage = runPipeline(tables, livePorts, packet);
    for (const gap of passage.gaps) gaps.add(gap);
    for (const rule of passage.packetInRules) {
      gaps.add(`${nameRule(tables, rule)} sends packets to the controller, which may treat each of them differently.`);
    }
    for (const { id, rule } of passage.meters) {
      gaps.add(`${nameRule(tables, rule)} uses meter ${id}, which discards the packets that exceed its rate.`);
    }
    for (const output of passage.outputs) send(visit.node, output.port, output.packet, visit);
  }
  noteEarlyLoops([...visits.values()], gaps);
}

/** Splits off headers that already hold what a cycle writes: they loop one lap sooner, and so have another tree. */
function noteEarlyLoops(visits: Visit[], gaps: Set<string>): void {
  const byPort = new Map<string, Map<string, Visit[]>>();
  for (const visit of visits) {
    const [place, state] = [`${visit.node}:${visit.port}`, visit.packet.describe(BUT_TTL)];
    const states = byPort.get(place) ?? new Map<string, Visit[]>();
    byPort.set(place, states.set(state, [...(states.get(state) ?? []), visit]));
  }
  for (const [place, states] of byPort) {
    if (states.size > MAX_COMPARED_VISITS) {
      gaps.add(`One packet reaches ${place} in more than ${MAX_COMPARED_VISITS} forms, which is too many to compare.`);
    } else if (states.size > 1) for (const alike of states.values()) compareWithLater(alike, [...states.values()]);
  }
}

function compareWithLater(alike: Visit[], all: Visit[][]): void {
  const reached = new Set(alike);
  for (const { next } of reached) for (const visit of next) reached.add(visit);
  for (const others of all) {
    const later = others === alike ? undefined : others.find((visit) => reached.has(visit));
    if (later) alike[0]?.packet.compare(later.packet, BUT_TTL);
  }
}
