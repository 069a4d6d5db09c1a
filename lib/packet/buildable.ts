import type { Field } from './header.ts';
import { HeaderSet } from './header-set.ts';
import { ETH_TYPE, IP_PROTO, IP6_EXTENSION, VLAN_ETH_TYPES } from './protocols.ts';

export function whereOneOf(field: Field, ...values: number[]): HeaderSet {
  return HeaderSet.union(values.map((value) => HeaderSet.where(field, BigInt(value))));
}

const ip = whereOneOf('ethType', ETH_TYPE.ip);
const ip6 = whereOneOf('ethType', ETH_TYPE.ip6);
export const ANY_IP = ip.or(ip6);
export const TAGGED = whereOneOf('vlan', 1);

/** The headers of each protocol, by its word in a filter. */
export const PROTOCOLS = {
  ip,
  ip6,
  arp: whereOneOf('ethType', ETH_TYPE.arp),
  rarp: whereOneOf('ethType', ETH_TYPE.rarp),
  tcp: ANY_IP.and(whereOneOf('ipProto', IP_PROTO.tcp)),
  udp: ANY_IP.and(whereOneOf('ipProto', IP_PROTO.udp)),
  sctp: ANY_IP.and(whereOneOf('ipProto', IP_PROTO.sctp)),
  icmp: ip.and(whereOneOf('ipProto', IP_PROTO.icmp)),
  icmp6: ip6.and(whereOneOf('ipProto', IP_PROTO.icmp6)),
} as const;

export const WITH_PORTS = HeaderSet.union([PROTOCOLS.tcp, PROTOCOLS.udp, PROTOCOLS.sctp]);
export const WITH_IPV4_ADDRESSES = HeaderSet.union([ip, PROTOCOLS.arp, PROTOCOLS.rarp]);
const anyIcmp = PROTOCOLS.icmp.or(PROTOCOLS.icmp6);

/** The headers that `buildFrame` can build and `decodeFrame` reads back. */
export const BUILDABLE = HeaderSet.intersection([
  // Smaller numbers are the lengths of IEEE 802.3, not types.
  HeaderSet.range('ethType', 0x0600n, 0xffffn).minus(whereOneOf('ethType', ...VLAN_ETH_TYPES)),
  ip6.and(whereOneOf('ipProto', ...Object.values(IP6_EXTENSION))).not(),
  zeroOutside(TAGGED, 'vlanId', 'vlanPriority'),
  zeroOutside(WITH_IPV4_ADDRESSES.or(ip6), 'ipProto'),
  zeroOutside(WITH_IPV4_ADDRESSES, 'ipSrc', 'ipDst'),
  zeroOutside(ip6, 'ip6Src', 'ip6Dst'),
  zeroOutside(ANY_IP, 'dscp', 'ecn', 'ttl'),
  zeroOutside(WITH_PORTS.or(anyIcmp), 'srcPort', 'dstPort'),
  anyIcmp.not().or(HeaderSet.range('srcPort', 0n, 255n).and(HeaderSet.range('dstPort', 0n, 255n))),
  zeroOutside(PROTOCOLS.tcp, 'tcpFlags'),
]);

function zeroOutside(owners: HeaderSet, ...fields: Field[]): HeaderSet {
  return owners.or(HeaderSet.intersection(fields.map((field) => HeaderSet.where(field, 0n))));
}
