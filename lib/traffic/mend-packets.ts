import { identifyPacket } from '../capture/identify.ts';
import { compareWithProbe } from '../capture/resemble.ts';
import type { Observation } from '../flow-tree/flow-tree.ts';
import { groupBy } from '../input/collections.ts';
import { locateLayers } from '../packet/layers.ts';
import type { Port } from '../topology/data-plane.ts';
import type { Graph } from '../topology/graph.ts';
import type { RecordedMessage } from './recording.ts';

/** All that was seen of one packet. */
export interface Seen {
  observations: Observation[];
  messages: RecordedMessage[];
  losses: Port[];
  /** Why some observations may belong to another packet, or the reverse. */
  doubt?: string;
}

/** A switch that rewrites a packet has sent it on within this time. */
const MAX_STAY_NS = 2000e6;
const MAX_CANDIDATES = 1000;

/** The host that was seen to send the packet. */
export function findSender(graph: Graph, { observations: [first] }: Seen): string | undefined {
  if (first && graph.isHost(first.switch)) return first.direction === 'egress' ? first.switch : undefined;
  const peer = first?.direction === 'ingress' ? graph.peerOf(first.switch, first.port)?.node : undefined;
  return peer !== undefined && graph.isHost(peer) ? peer : undefined;
}

/**
 * When equal packets travel together, the last one sent gets the observations of all, and the others look dropped.
 * Queues keep their order, so if every port saw all of them, each gets its own back. Otherwise they are in doubt.
 */
export function separateTwins(graph: Graph, packets: Seen[]): void {
  const identify = ({ observations: [first] }: Seen) => {
    const frame = first?.frame ?? new Uint8Array();
    const { lasting, ends } = identifyPacket({ frame, wireBytes: frame.length });
    return `${lasting} ${ends}`;
  };
  const sent = packets.filter((packet) => findSender(graph, packet));
  for (const twins of groupBy(sent, identify).values()) {
    if (twins.length < 2) continue;
    const byPlace = groupBy(
      twins.flatMap(({ observations }) => observations),
      keyPlace,
    );
    const counts = twins.map(({ observations }) => groupBy(observations, keyPlace));
    const isUneven = (place: string) => {
      const each = counts.map((own) => own.get(place)?.length ?? 0);
      return each.includes(0) && each.some((count) => count > 1);
    };
    if (![...byPlace.keys()].some(isUneven)) continue;
    const lists = [...byPlace.values()];
    for (const [index, twin] of twins.entries()) {
      if (lists.every(({ length }) => length === twins.length))
        twin.observations = lists.flatMap((list) => list[index] ?? []).sort(byTime);
      else twin.doubt = 'equal packets travelled together, and cannot be told apart';
    }
  }
}

/**
 * A packet that no host sent is the controller's own, or another packet that was rewritten past recognition, as when a
 * rule turns an ARP request into its reply. It is joined to that packet if only one fits. Returns the packets left.
 */
export function joinRewritten(graph: Graph, packets: Seen[]): Seen[] {
  return packets.filter((orphan, index) => {
    const [first] = orphan.observations;
    if (first === undefined || findSender(graph, orphan)) return true;
    const earlier = packets.slice(Math.max(0, index - MAX_CANDIDATES), index);
    const isFromController = orphan.messages[0]?.kind === 'packet-out';
    const suspects = earlier.filter((one) => (isFromController ? isRebuilt(one, first) : isWaiting(one, first)));
    const fitting = suspects.filter(({ observations: [own] }) => own && hasSameProtocol(own.frame, first.frame));
    const [cause] = fitting;
    if (cause === undefined || fitting.length > 1) {
      for (const suspect of cause ? fitting : suspects)
        suspect.doubt = `a packet that left ${first.switch} may be a rewritten copy of it`;
      return true;
    }
    absorb(cause, orphan);
    return false;
  });
}

/** Moves all that was seen of `part` to the packet that it turned out to be a part of. */
export function absorb(packet: Seen, part: Seen): void {
  packet.observations = [...packet.observations, ...part.observations].sort(byTime);
  packet.messages = [...packet.messages, ...part.messages].sort((a, b) => a.timeMs - b.timeMs);
  packet.losses.push(...part.losses);
  packet.doubt ??= part.doubt;
  part.observations = [];
}

/** Whether the packet had lately come to the switch that this frame left, and has not been seen to leave it. */
function isWaiting({ observations, messages }: Seen, left: Observation): boolean {
  const last = observations.findLast((one) => one.switch === left.switch);
  const stayNs = left.timeNs - (last?.timeNs ?? 0);
  const isPunted = messages.some((message) => message.switch === left.switch);
  return (
    left.direction === 'egress' && last?.direction === 'ingress' && !isPunted && stayNs > 0 && stayNs < MAX_STAY_NS
  );
}

/** Whether the controller had kept the packet, and this frame of its making has enough of it to be a copy. */
function isRebuilt({ messages }: Seen, left: Observation): boolean {
  const last = messages.at(-1);
  const isKept = last?.kind === 'packet-in' && left.timeNs - last.afterNs < MAX_STAY_NS;
  return isKept && compareWithProbe(left.frame, last.frame) === 'same';
}

function hasSameProtocol(a: Uint8Array, b: Uint8Array): boolean {
  const [left, right] = [locateLayers(a), locateLayers(b)];
  return left.network === right.network && left.ipProto === right.ipProto;
}

function keyPlace({ switch: name, port, direction }: Observation): string {
  return `${direction} ${port} ${name}`;
}

function byTime(a: Observation, b: Observation): number {
  return a.timeNs - b.timeNs;
}
