import { PROTOCOLS, TAGGED, WITH_PORTS } from '../buildable.ts';
import { FIELD_BITS, type Field } from '../header.ts';
import { HeaderSet } from '../header-set.ts';
import { ETH_TYPE } from '../protocols.ts';
import { tabulate } from './names.ts';

/** One bit of a packet. */
export interface Bit {
  /** The headers in which it is 1. */
  ones: HeaderSet;
  /** The headers that have it, where that is not all of its protocol. */
  within?: HeaderSet;
}

/** A protocol's bits in the order of the wire. A bit that no field decides, as of a checksum, is undefined. */
interface Layout {
  headers: HeaderSet;
  bits: (Bit | undefined)[];
}

const ports = [...spellField('srcPort'), ...spellField('dstPort')];
const typeAndCode = [...spellField('srcPort', 8), ...spellField('dstPort', 8)];
const trafficClass = [...spellField('dscp'), ...spellField('ecn')];
const tcpOffsetAndFlags = [...spellConstant(5, 4), ...spellField('tcpFlags')];
const vlanControl = [...spellField('vlanPriority'), ...spellConstant(0, 1), ...spellField('vlanId')];

const ether = [
  spellField('ethDst'),
  spellField('ethSrc'),
  select(TAGGED, spellConstant(ETH_TYPE.vlan, 16), spellField('ethType')),
  confine(TAGGED, [...vlanControl, ...spellField('ethType')]),
].flat();

const ip = [
  spellConstant(0x45, 8),
  trafficClass,
  skipBytes(4),
  spellConstant(0, 16),
  spellField('ttl'),
  spellField('ipProto'),
  skipBytes(2),
  spellField('ipSrc'),
  spellField('ipDst'),
].flat();

// libpcap's `tcp[...]` means IPv4, so TCP over IPv6 is reached through `ip6[40]` and on.
const ip6 = [
  spellConstant(6, 4),
  trafficClass,
  spellConstant(0, 20),
  skipBytes(2),
  spellField('ipProto'),
  spellField('ttl'),
  spellField('ip6Src'),
  spellField('ip6Dst'),
  select(PROTOCOLS.icmp6, typeAndCode, spellField('srcPort')),
  confine(WITH_PORTS, spellField('dstPort')),
  skipBytes(8),
  confine(PROTOCOLS.tcp, tcpOffsetAndFlags),
].flat();

const arp = [
  spellConstant(0x00010800, 32),
  spellConstant(0x060400, 24),
  spellField('ipProto'),
  skipBytes(6),
  spellField('ipSrc'),
  skipBytes(6),
  spellField('ipDst'),
].flat();

export const LAYOUTS = tabulate<Layout>({
  ether: { headers: HeaderSet.all, bits: ether },
  link: { headers: HeaderSet.all, bits: ether },
  ip: { headers: PROTOCOLS.ip, bits: ip },
  ip6: { headers: PROTOCOLS.ip6, bits: ip6 },
  arp: { headers: PROTOCOLS.arp, bits: arp },
  rarp: { headers: PROTOCOLS.rarp, bits: arp },
  tcp: { headers: PROTOCOLS.tcp.and(PROTOCOLS.ip), bits: [...ports, ...skipBytes(8), ...tcpOffsetAndFlags] },
  udp: { headers: PROTOCOLS.udp.and(PROTOCOLS.ip), bits: ports },
  sctp: { headers: PROTOCOLS.sctp.and(PROTOCOLS.ip), bits: ports },
  icmp: { headers: PROTOCOLS.icmp, bits: typeAndCode },
  icmp6: { headers: PROTOCOLS.icmp6, bits: typeAndCode },
});

export function spellConstant(value: number, width: number): Bit[] {
  return Array.from({ length: width }, (_, index) => ({
    ones: (value >>> (width - 1 - index)) & 1 ? HeaderSet.all : HeaderSet.none,
  }));
}

function spellField(field: Field, width: number = FIELD_BITS[field]): Bit[] {
  return Array.from({ length: width }, (_, index) => {
    const mask = 1n << BigInt(width - 1 - index);
    return { ones: HeaderSet.where(field, mask, mask) };
  });
}

function skipBytes(count: number): undefined[] {
  return Array.from({ length: count * 8 }, () => undefined);
}

function select(condition: HeaderSet, ifTrue: Bit[], ifFalse: Bit[]): Bit[] {
  return ifTrue.map(({ ones }, index) => ({
    ones: ones.and(condition).or((ifFalse[index]?.ones ?? HeaderSet.none).minus(condition)),
  }));
}

function confine(within: HeaderSet, bits: Bit[]): Bit[] {
  return bits.map(({ ones }) => ({ ones, within }));
}
