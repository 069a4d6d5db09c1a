import type { ModelledNetwork } from '../../openflow/tables/classes.ts';
import { runPipeline } from '../../openflow/tables/pipeline.ts';
import { Witness } from '../../openflow/tables/witness.ts';
import { FIELDS, ZERO_HEADER } from '../../packet/header.ts';
import { HeaderSet } from '../../packet/header-set.ts';

/** `splitClasses` reports a gap before a packet takes this many forms. */
const MAX_VISITS = 20_001;

/**
 * The members of a class take one tree, but perhaps only some arrive as `wanted`, and one probe cannot test both kinds.
 * The splitter separates those that would from those that would not.
 */
export function makeArrivalSplitter(network: ModelledNetwork, wanted: HeaderSet) {
  const byRewrite = new Map<string, HeaderSet>();
  return (source: string, headers: HeaderSet): HeaderSet[] => {
    let [good, parts] = [headers, [headers]];
    const { delivered, isHashed } = listDelivered(
      network,
      source,
      new Witness(headers.pick({ ...ZERO_HEADER, ttl: 64n })),
    );
    for (const copy of delivered) {
      const rewrite = copy.describe(FIELDS);
      const senders = byRewrite.get(rewrite) ?? traceBack(wanted, copy);
      byRewrite.set(rewrite, senders);
      good = good.and(senders);
      // A probe takes just one bucket of a select group, so it must stand for its class in each bucket separately.
      if (isHashed)
        parts = parts.flatMap((part) => [part.minus(senders), part.and(senders)]).filter((part) => !part.isEmpty());
    }
    return isHashed ? parts : [headers.minus(good), good].filter((part) => !part.isEmpty());
  };
}

function listDelivered({ graph, tables, livePorts }: ModelledNetwork, source: string, witness: Witness) {
  let isHashed = false;
  const delivered: Witness[] = [];
  const visits = new Map<string, { node: string; port: number; packet: Witness }>();
  const send = (from: string, port: number, packet: Witness) => {
    const peer = graph.peerOf(from, port);
    if (!peer) return;
    if (graph.isHost(peer.node)) delivered.push(packet);
    else if (visits.size < MAX_VISITS)
      visits.set(`${peer.node}:${peer.port}${packet.describe(FIELDS)}`, { ...peer, packet });
  };
  for (const port of graph.portsOf(source)) send(source, port, witness);
  // A map's iterator visits what is added on the way, so the map is also the queue.
  for (const { node, port, packet } of visits.values()) {
    const [own, copy] = [tables.get(node), packet.copy()];
    copy.enter(port);
    const passage = own && runPipeline(own, livePorts(node), copy);
    isHashed ||= passage?.isHashed === true;
    for (const output of passage?.outputs ?? []) send(node, output.port, output.packet);
  }
  return { delivered, isHashed };
}

/** Finds the headers that, when sent, are members of the set after this copy's rewrites. */
function traceBack(set: HeaderSet, copy: Witness, known = new Map<number, HeaderSet>()): HeaderSet {
  const decision = set.decision();
  const result = decision ? known.get(set.id) : set;
  if (result || !decision) return result ?? set;
  // Reading a bit records in `conditions` which sent headers would give the same value.
  copy.conditions.clear();
  const isSet = copy.read({ field: decision.field, offset: decision.bit, bits: 1 }) === 1;
  const alike = HeaderSet.intersection([...copy.conditions.values()]);
  const [taken, other] = isSet ? [decision.high, decision.low] : [decision.low, decision.high];
  const traced = traceBack(taken, copy, known)
    .and(alike)
    .or(traceBack(other, copy, known).minus(alike));
  known.set(set.id, traced);
  return traced;
}
