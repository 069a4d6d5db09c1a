import type { Expectation } from '../../expect/expectation.ts';
import { describeStep, judgeProbe } from '../../expect/judge.ts';
import type { FlowTree } from '../../flow-tree/flow-tree.ts';
import { decodeFrame } from '../../packet/decode.ts';
import { type PacketFilter, testFrame } from '../../packet/filter.ts';
import { makeOwnerFinder } from '../../topology/addresser.ts';
import type { DataPlane } from '../../topology/data-plane.ts';
import type { Graph } from '../../topology/graph.ts';
import { followPackets } from '../../traffic/follow-packets.ts';
import type { Recording } from '../../traffic/recording.ts';
import { reportProbe } from '../probe/report-probe.ts';
import type { TraceReport } from '../probe/result.ts';

/** A recording with a gap gives only examples, which come from this many observations at its start. */
const MAX_EXAMPLES = 20_000;

interface Terms {
  step: number;
  trace: PacketFilter;
  expect: Expectation;
  plane: DataPlane;
  graph: Graph;
}

/**
 * Judges every packet that hosts sent, and that the filter matches. Packets with the same ends, paths and verdict make
 * one trace. With a `doubt`, some packet could not be followed, and only those that were seen to arrive are given.
 */
export function judgeTraffic(recording: Recording, { step, trace, expect, plane, graph }: Terms) {
  const findOwner = makeOwnerFinder(plane.hosts);
  let doubt: string | undefined;
  const observations = recording.observations.slice(0, recording.gap ? MAX_EXAMPLES : undefined);
  const packets = followPackets(graph, { ...recording, observations }).flatMap((packet) => {
    const { from, frame, wireBytes, header, isLate } = packet;
    const match = isLate || !graph.isHost(from) ? undefined : testFrame(trace, frame, wireBytes);
    if (match === 'cut') doubt ??= `the filter reads past the ${frame.length} bytes that are kept of a packet`;
    if (match !== 'match') return [];
    const followed = packet.follow();
    doubt ??= followed.doubt;
    // Where observations are missing, a copy that seems to end may have gone on.
    if (followed.doubt && !isWhole(followed.tree)) return [];
    return { from, to: findDestination(followed.tree, findOwner(header), findOwner), frame, tree: followed.tree };
  });
  const facts = describeStep(packets, graph);
  const alike = new Map<string, { tree: FlowTree; report: TraceReport }>();
  for (const packet of packets) {
    const report = reportProbe({ ...packet, step, packet: trace.text }, judgeProbe(packet, expect, facts));
    const key = JSON.stringify([report.from, report.to, report.paths, report.outcome, report.failures.length]);
    const first = alike.get(key) ?? { tree: packet.tree, report: { kind: 'packet', count: 0, ...report } };
    first.report.count = (first.report.count ?? 0) + 1;
    alike.set(key, first);
  }
  const hasLoop = [...alike.values()].some(({ report }) => report.outcome === 'loop');
  return { traces: [...alike.values()], doubt: doubt ?? (hasLoop ? undefined : recording.gap) };
}

function isWhole({ hops, strays }: FlowTree): boolean {
  return strays.length === 0 && hops.every(({ end }) => end === undefined || end === 'delivered');
}

/** A packet for a virtual address, or for a host that translates it and sends it on, is meant for its new address. */
function findDestination({ hops }: FlowTree, owner: string | undefined, findOwner: ReturnType<typeof makeOwnerFinder>) {
  if (owner !== undefined && !hops.some(({ node, end, parent }) => node === owner && parent !== null && !end))
    return owner;
  const owners = hops.flatMap(({ end, ingress, egress }) => {
    const frame = end && (ingress ?? egress)?.frame;
    return (frame && findOwner(decodeFrame(frame))) ?? [];
  });
  return owners[0] ?? owner ?? null;
}
