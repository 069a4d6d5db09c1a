import { identifyPacket } from '../capture/identify.ts';
import type { Observation } from '../flow-tree/flow-tree.ts';
import { append } from '../input/collections.ts';
import { read8 } from '../packet/bytes.ts';
import { decodeFrame } from '../packet/decode.ts';
import { locateLayers } from '../packet/layers.ts';
import { isIcmp } from '../packet/protocols.ts';
import type { Graph } from '../topology/graph.ts';
import { absorb, findSender, type Seen } from './mend-packets.ts';

interface Arrival {
  seen: Observation;
  packet: Seen;
  hasLeft?: boolean;
}

const ECHO_TYPES = { icmp: [0, 8], icmp6: [128, 129] };
/** Limits the work where a host gets very many equal packets. */
const MAX_CANDIDATES = 256;

/** Joins each packet that a host only passed on to the packet that came in, and returns the packets that are left. */
export function joinForwarded(graph: Graph, packets: Seen[]): Seen[] {
  const arrivals = new Map<string, Arrival[]>();
  return packets.filter((part) => {
    const { observations } = part;
    const [first] = observations;
    const sender = findSender(graph, part);
    const alike = first && sender !== undefined ? arrivals.get(keyHostVisit(sender, first.frame)) : undefined;
    const causes = (alike ?? [])
      .slice(-MAX_CANDIDATES)
      .filter((one) => first && isPassedOn(one.seen, first, findSender(graph, one.packet) === sender));
    // A bridge may send one packet by several ports.
    const cause = causes.findLast(({ hasLeft }) => !hasLeft) ?? causes.at(-1);
    for (const seen of observations) {
      const host = findReceiver(graph, seen);
      if (host !== undefined) append(arrivals, keyHostVisit(host, seen.frame), { seen, packet: cause?.packet ?? part });
    }
    if (cause === undefined) return true;
    cause.hasLeft = true;
    absorb(cause.packet, part);
    return false;
  });
}

/** The host that a frame was entering. A switch's port stands for the host's that it faces. */
function findReceiver(graph: Graph, { switch: node, port, direction }: Observation): string | undefined {
  if (graph.isHost(node)) return direction === 'ingress' ? node : undefined;
  const peer = direction === 'egress' ? graph.peerOf(node, port)?.node : undefined;
  return peer !== undefined && graph.isHost(peer) ? peer : undefined;
}

/** NAT may change a ping's id, and changes the packet that an ICMP error quotes, so neither is compared. */
function keyHostVisit(host: string, frame: Uint8Array): string {
  const { head, lasting } = identifyPacket({ frame, wireBytes: frame.length });
  const { transport, transportAt } = locateLayers(frame);
  if (!isIcmp(transport)) return `${host} ${lasting}`;
  const type = read8(frame, transportAt);
  const isEcho = ECHO_TYPES[transport === 'icmp' ? 'icmp' : 'icmp6'].includes(type);
  const isNeighbourly = transport === 'icmp6' && type > 129;
  if (isNeighbourly) return `${host} ${lasting}`;
  // After `head` come two bytes each of type and id.
  return `${host} ${head} ${type} ${isEcho ? lasting.slice(head.length + 4) : ''}`;
}

/** A router lowers the TTL, and a bridge changes nothing. Neither an echo nor a sender's own repeat is passed on. */
function isPassedOn(came: Observation, left: Observation, isOwn: boolean): boolean {
  if (came.timeNs >= left.timeNs) return false;
  const [a, b] = [decodeFrame(came.frame), decodeFrame(left.frame)];
  const [before, after] = [came, left].map(({ frame }) => identifyPacket({ frame, wireBytes: frame.length }));
  if (before?.ends === after?.ends) return !isOwn || b.ttl < a.ttl;
  const isBack = b.ipDst === a.ipSrc && b.ip6Dst === a.ip6Src && b.dstPort === a.srcPort;
  return !isBack && (b.ttl < a.ttl || before?.isNumbered === true);
}
