import { identifyPacket } from '../capture/identify.ts';
import type { HostVerdict, Observation } from '../flow-tree/flow-tree.ts';
import { append } from '../input/collections.ts';
import { read16 } from '../packet/bytes.ts';
import { decodeFrame } from '../packet/decode.ts';
import { locateLayers } from '../packet/layers.ts';
import { isIcmp } from '../packet/protocols.ts';
import type { Graph } from '../topology/graph.ts';
import { findSender, type Seen } from './mend-packets.ts';

/** A packet that came to a host that forwards, and was not seen to leave it. */
interface Stop {
  packet: Seen;
  host: string;
  seen: Observation;
}

/** A host sends a packet on at once, so only those that it got last are compared. */
const MAX_CANDIDATES = 16;
/** The bits of an IPv4 header's seventh and eighth bytes that only a fragment has. */
const FRAGMENT_BITS = 0x3fff;
/** Of a packet in a tunnel, its addresses and this much of its transport header are looked for. */
const TRANSPORT_BYTES = 8;

/**
 * A router that fragments a packet, or puts it in a tunnel, sends what look like packets of its own, and the packet seems
 * to end there. This puts such packets in doubt, so that no verdict rests on that end.
 */
export function doubtCarried(graph: Graph, packets: Seen[], verdicts: Map<number, HostVerdict>): void {
  if (verdicts.size === 0) return;
  const [byHost, byBytes] = [new Map<string, Stop[]>(), new Map<string, Stop[]>()];
  const listLast = (stops: Stop[] = []) => stops.slice(-MAX_CANDIDATES);
  for (const packet of packets) {
    const [first] = packet.observations;
    const sender = findSender(graph, packet);
    if (first && sender !== undefined) {
      for (const { packet: earlier, seen } of listLast(byHost.get(sender))) {
        if (seen.timeNs > first.timeNs) continue;
        if (isFragmentOf(first, seen)) earlier.doubt ??= `${sender} fragmented or reassembled it`;
        else if (wraps(first, seen)) earlier.doubt ??= `${sender} sent it on in a tunnel`;
      }
      // A tunnel that encrypts shows only by the packet that comes out of its far end.
      for (const { packet: earlier, host, seen } of listLast(byBytes.get(identify(first).lasting))) {
        const isElsewhere = sender !== host && sender !== findSender(graph, earlier);
        if (isElsewhere && isSamePacket(first, seen)) earlier.doubt ??= `${host} sent it on in a tunnel`;
      }
    }
    for (const stop of listStops(graph, packet, verdicts)) {
      append(byHost, stop.host, stop);
      append(byBytes, identify(stop.seen).lasting, stop);
    }
  }
}

function listStops(graph: Graph, packet: Seen, verdicts: Map<number, HostVerdict>): Stop[] {
  const stops = new Map<string, Stop>();
  for (const seen of packet.observations) {
    const sender = findSender(graph, { ...packet, observations: [seen] });
    if (sender !== undefined) stops.delete(sender);
    const host = verdicts.get(seen.timeNs)?.host;
    const { network } = locateLayers(seen.frame);
    if (host !== undefined && host !== sender && (network === 'ip' || network === 'ip6'))
      stops.set(host, { packet, host, seen });
  }
  return [...stops.values()];
}

/** NAT may change the addresses, and leaves the IP id alone. Only IPv4 is fragmented on the way. */
function isFragmentOf(left: Observation, came: Observation): boolean {
  const [a, b] = [left, came].map(({ frame }) => {
    const { network, networkAt: at, ipProto } = locateLayers(frame);
    const isFragment = (read16(frame, at + 6) & FRAGMENT_BITS) !== 0;
    return network === 'ip' ? { id: read16(frame, at + 4), ipProto, isFragment } : undefined;
  });
  return a !== undefined && a.id === b?.id && a.ipProto === b.ipProto && (a.isFragment || b.isFragment);
}

/** An ICMP error holds a packet too, and does not send it on. */
function wraps({ frame: outer }: Observation, { frame: inner }: Observation): boolean {
  const around = locateLayers(outer);
  if (isIcmp(around.transport)) return false;
  const { network, networkAt, transportAt } = locateLayers(inner);
  const mark = inner.subarray(networkAt + (network === 'ip' ? 12 : 8), transportAt + TRANSPORT_BYTES);
  return Buffer.from(outer.buffer, outer.byteOffset, outer.length).includes(Buffer.from(mark), around.transportAt);
}

/** Equal bytes could be those of another host's packet, which would have its own addresses and a full TTL. */
function isSamePacket(left: Observation, came: Observation): boolean {
  if (left.timeNs <= came.timeNs) return false;
  const [after, before] = [identify(left), identify(came)];
  const isRouted = decodeFrame(left.frame).ttl < decodeFrame(came.frame).ttl;
  return after.ends === before.ends || (isRouted && before.isNumbered === true);
}

function identify({ frame }: Observation) {
  return identifyPacket({ frame, wireBytes: frame.length });
}
