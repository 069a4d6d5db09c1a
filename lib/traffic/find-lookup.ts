import ipaddr from 'ipaddr.js';
import { read8 } from '../packet/bytes.ts';
import { locateLayers } from '../packet/layers.ts';
import type { Host } from '../topology/data-plane.ts';
import { listAddresses } from '../topology/host-ports.ts';
import { isInSubnet } from '../topology/subnets.ts';
import type { FollowedPacket } from './follow-packets.ts';

/** A host asking for a neighbour's MAC address, by ARP or by IPv6 neighbour discovery. */
export interface Lookup {
  /** The address that was asked for. */
  address: string;
  question: FollowedPacket;
  answer?: FollowedPacket;
}

const ARP = { request: 1, reply: 2 };
const ICMP6 = { solicitation: 135, advertisement: 136 };

/** Finds the last time before `untilNs` that a host asked for its next hop towards `destination`. */
export function findLookup(
  packets: FollowedPacket[],
  host: Host,
  destination: string,
  untilNs: number,
): Lookup | undefined {
  const isIpv6 = destination.includes(':');
  const questions = packets.flatMap((question) => {
    const isOwn = question.from === host.name && !question.isLate && question.startNs < untilNs;
    const said = isOwn ? readNeighbourMessage(question.frame) : undefined;
    return said?.isQuestion && said.address.includes(':') === isIpv6 ? { question, address: said.address } : [];
  });
  const isOnLink = listAddresses(host, isIpv6 ? 'ip6' : 'ip').some((subnet) => isInSubnet(destination, subnet));
  const gateways = (host.routes ?? []).flatMap(({ to, via }) => (via && isInSubnet(destination, to) ? spell(via) : []));
  // A route that a command or a routing daemon added is not known here, so any question may be for its next hop.
  const mayBeGateway = (address: string) => gateways.includes(address) || (!isOnLink && gateways.length === 0);
  const found =
    questions.findLast(({ address }) => address === spell(destination)) ??
    questions.findLast(({ address }) => mayBeGateway(address));
  if (found === undefined) return undefined;
  const answer = packets.find(({ frame, startNs, header }) => {
    const said = startNs > found.question.startNs ? readNeighbourMessage(frame) : undefined;
    return said && !said.isQuestion && said.address === found.address && header.ethDst === found.question.header.ethSrc;
  });
  return { ...found, answer };
}

/** The address that an ARP or neighbour discovery packet asks for, or answers for. */
function readNeighbourMessage(frame: Uint8Array): { isQuestion: boolean; address: string } | undefined {
  const { network, networkAt, transport, transportAt } = locateLayers(frame);
  const read = (isQuestion: boolean, at: number, length: number) =>
    frame.length < at + length
      ? undefined
      : { isQuestion, address: ipaddr.fromByteArray([...frame.subarray(at, at + length)]).toString() };
  if (network === 'arp') {
    const operation = read8(frame, networkAt + 7);
    if (operation === ARP.request) return read(true, networkAt + 24, 4);
    return operation === ARP.reply ? read(false, networkAt + 14, 4) : undefined;
  }
  const type = transport === 'icmp6' ? read8(frame, transportAt) : 0;
  return Object.values(ICMP6).includes(type) ? read(type === ICMP6.solicitation, transportAt + 8, 16) : undefined;
}

function spell(address: string): string {
  return ipaddr.parse(address).toString();
}
