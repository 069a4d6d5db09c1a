import { type Hop, listAllHops } from '../flow-tree/flow-tree.ts';
import { formatIpv4, formatIpv6 } from '../packet/address.ts';
import { decodeFrame } from '../packet/decode.ts';
import type { Host } from '../topology/data-plane.ts';
import { findRounds } from './find-exchange.ts';
import { findLookup } from './find-lookup.ts';
import type { FollowedPacket } from './follow-packets.ts';
import type { Exchange, ExchangeResult } from './recording.ts';

export const TRACE_KINDS = ['arp-request', 'arp-reply', 'request', 'reply', 'packet'] as const;
export type TraceKind = (typeof TRACE_KINDS)[number];

/** One packet of an exchange. */
export interface Leg {
  kind: TraceKind;
  /** In words, such as `ARP request for 10.0.0.3`. */
  name: string;
  packet: FollowedPacket;
  /** The host that it was meant for. */
  to: string | null;
  /** It is a reset or an ICMP error. */
  isRefusal?: boolean;
  /** On a TCP reply: the host that echoed the data, which is not the sender if a proxy took the connection. */
  echoedBy?: string;
}

export interface Scene {
  packets: FollowedPacket[];
  hosts: Map<string, Host>;
  /** Why packets may be missing. */
  gap?: string;
  /** Gives the host that has an address. */
  findOwner(address: string): string | undefined;
}

/**
 * Lists the packets of an exchange in order. For one that was answered, they are the request and the reply. Otherwise
 * they include the search for each next hop, and end with the last packet that was sent.
 */
export function listLegs(scene: Scene, exchange: Exchange, result: ExchangeResult): Leg[] {
  const { from, protocol, port } = exchange;
  const found = findRounds(scene.packets, exchange, result);
  const rounds = found.slice(0, result.isAnswered ? 1 : 2);
  const echoedBy = found[1]?.reply?.from;
  const startNs = rounds[0]?.request.startNs ?? Infinity;
  const legs = result.isAnswered ? [] : listLookup(scene, from, exchange.address, startNs);
  // A host that knew its neighbour may check on it later. That has no bearing on a request that it did send.
  if (rounds.length > 0 && legs.length === 1 && !returnsToSender(legs[0])) legs.length = 0;
  for (const [index, { request, reply, refusal }] of rounds.entries()) {
    const traffic = protocol === 'icmp' ? 'ping' : `${protocol} port ${port}${index > 0 ? ' data' : ''}`;
    const arrival = exchange.to.map((name) => findArrival(request, name)).find(Boolean);
    const to = exchange.to.find((name) => name === reply?.from) ?? arrival?.node ?? exchange.to[0] ?? null;
    legs.push({ kind: 'request', name: `${traffic} request`, packet: request, to });
    if (reply) legs.push({ kind: 'reply', name: `${traffic} reply`, packet: reply, to: from, echoedBy });
    if (result.isAnswered) break;
    const drops = (reply ?? request).follow().tree.hops.filter(({ end }) => end === 'dropped');
    const stalled =
      arrival && !reply
        ? listStalledLookup(scene, arrival, 'source')
        : drops.flatMap((hop) => listStalledLookup(scene, hop, 'destination'));
    // A router refuses a packet when its next hop stays silent, and that silence is the cause.
    if (refusal && !reply && (arrival || stalled.length === 0))
      legs.push({ kind: 'reply', name: `${traffic} refusal`, packet: refusal, to: from, isRefusal: true });
    else legs.push(...stalled);
    if (!reply) break;
  }
  return legs;
}

export function findArrival(packet: FollowedPacket, host: string | null): Hop | undefined {
  return listAllHops(packet.follow().tree).find(({ node, end }) => node === host && end === 'delivered');
}

/** A rule can turn a question into its answer, which is then one packet. */
function returnsToSender(leg: Leg | undefined): boolean {
  return leg !== undefined && findArrival(leg.packet, leg.packet.from) !== undefined;
}

/** A host that holds a packet may be waiting for the MAC address of its next hop towards one of the packet's ends. */
function listStalledLookup(scene: Scene, { node, egress, ingress }: Hop, end: 'source' | 'destination'): Leg[] {
  const frame = (ingress ?? egress)?.frame;
  if (frame === undefined) return [];
  const { ipSrc, ipDst, ip6Src, ip6Dst } = decodeFrame(frame);
  const [ip, ip6] = end === 'source' ? [ipSrc, ip6Src] : [ipDst, ip6Dst];
  const legs = listLookup(scene, node, ip6 ? formatIpv6(ip6) : formatIpv4(ip), Infinity);
  const last = legs.at(-1);
  return last && findArrival(last.packet, node) ? [] : legs;
}

function listLookup({ packets, hosts, findOwner }: Scene, name: string, destination: string, untilNs: number): Leg[] {
  const host = hosts.get(name);
  const lookup = host && findLookup(packets, host, destination, untilNs);
  if (lookup === undefined) return [];
  const { address, question, answer } = lookup;
  const [asks, answers] = address.includes(':')
    ? ['neighbour solicitation', 'neighbour advertisement']
    : ['ARP request', 'ARP reply'];
  const legs: Leg[] = [
    { kind: 'arp-request', name: `${asks} for ${address}`, packet: question, to: findOwner(address) ?? null },
  ];
  return answer ? [...legs, { kind: 'arp-reply', name: answers ?? '', packet: answer, to: name }] : legs;
}
