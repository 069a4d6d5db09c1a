import { type Addresses, parseAddresses } from './address.ts';
import { PROTOCOLS, TAGGED } from './buildable.ts';
import { FIELDS, type Field, type Header, ZERO_HEADER } from './header.ts';
import { HeaderSet } from './header-set.ts';
import { nameNetwork } from './protocols.ts';

export type { Addresses } from './address.ts';

/** The members of a set that share a protocol, with the usual values for it. */
interface Kind {
  headers: HeaderSet;
  usual: Header;
}

const EVERYONE = { mac: 0xffffffffffffn, ip: 0xffffffffn, ip6: (0xff02n << 112n) | 1n };
const LOCAL_UNICAST_MAC = 0x020000000001n;
const ADDRESS_FIELDS = ['ethSrc', 'ethDst', 'ipSrc', 'ipDst', 'ip6Src', 'ip6Dst'] as const;
const IP_PEERS: Partial<Record<Field, Field>> = { ipSrc: 'ipDst', ipDst: 'ipSrc', ip6Src: 'ip6Dst', ip6Dst: 'ip6Src' };
const TTL = 64n;
const [SYN, ACK] = [0x02n, 0x10n];
/** The first ephemeral port, to the discard service: rules seldom single out either. */
const PORTS = { srcPort: 49152n, dstPort: 9n };

const TRANSPORTS: [HeaderSet, Partial<Header>][] = [
  [PROTOCOLS.tcp, { ...PORTS, tcpFlags: SYN }],
  [PROTOCOLS.udp, PORTS],
  [PROTOCOLS.icmp, { srcPort: 8n }],
  [PROTOCOLS.icmp6, { srcPort: 128n }],
  [PROTOCOLS.sctp, PORTS],
  [HeaderSet.all, {}],
];

/** IP protocol 253 and Ethernet type 0x88b5 are set aside for experiments. */
const NETWORKS: [HeaderSet, Partial<Header>][] = [
  [PROTOCOLS.ip, { ethType: 0x0800n, ipProto: 253n, ttl: TTL }],
  [PROTOCOLS.arp, { ethType: 0x0806n, ipProto: 1n }],
  [PROTOCOLS.ip6, { ethType: 0x86ddn, ipProto: 253n, ttl: TTL }],
  [HeaderSet.all, { ethType: 0x88b5n }],
];

const parsedAddresses = new WeakMap<Addresses, typeof EVERYONE>();
const kindsBySet = new WeakMap<HeaderSet, Kind[]>();

/** The most ordinary member of a set of buildable headers, for a packet between these hosts. */
export function chooseHeader(headers: HeaderSet, ends: { from: Addresses; to?: Addresses }): Header {
  const from = parseOnce(ends.from);
  const to = ends.to ? parseOnce(ends.to) : EVERYONE;
  let best: { kind: Kind; picked: Header; wanted: Header; misses: number } | undefined;
  for (const kind of listKinds(headers)) {
    const network = nameNetwork(Number(kind.usual.ethType));
    const wanted = { ...kind.usual, ethSrc: from.mac, ethDst: to.mac };
    if (network === 'ip6') [wanted.ip6Src, wanted.ip6Dst] = [from.ip6, to.ip6];
    else if (network) [wanted.ipSrc, wanted.ipDst] = [from.ip, to.ip];
    const picked = kind.headers.pick(wanted);
    const misses = ADDRESS_FIELDS.filter((field) => picked[field] !== wanted[field]).length;
    if (best === undefined || misses < best.misses) best = { kind, picked, wanted, misses };
    if (misses === 0) break;
  }
  if (best === undefined) throw new RangeError('cannot choose a header from an empty set');
  return mendOddValues(best.kind.headers, best.picked, best.wanted);
}

function parseOnce(addresses: Addresses): typeof EVERYONE {
  const parsed = parsedAddresses.get(addresses) ?? parseAddresses(addresses);
  parsedAddresses.set(addresses, parsed);
  return parsed;
}

/** Lists the transports of the set's most ordinary network protocol. The list does not depend on the hosts. */
function listKinds(headers: HeaderSet): Kind[] {
  const known = kindsBySet.get(headers);
  if (known) return known;
  const untagged = headers.minus(TAGGED);
  const [framed, vlanId] = untagged.isEmpty() ? [headers, 1n] : [untagged, 0n];
  const kinds: Kind[] = [];
  for (const [network, networkValues] of NETWORKS) {
    const members = framed.and(network);
    for (const [transport, transportValues] of TRANSPORTS) {
      const usual = { ...ZERO_HEADER, vlanId, ...networkValues, ...transportValues };
      const narrowed = members.and(transport);
      if (!narrowed.isEmpty()) kinds.push({ headers: narrowed, usual });
    }
    if (kinds.length > 0) break;
  }
  kindsBySet.set(headers, kinds);
  return kinds;
}

/** Replaces odd values, such as TTL 0 or SYN with RST, which come from picking the bits nearest to an excluded one. */
function mendOddValues(headers: HeaderSet, picked: Header, wanted: Header): Header {
  let header = picked;
  for (const field of FIELDS) {
    if (header[field] === wanted[field] || isOrdinary(field, header)) continue;
    for (const value of listSecondChoices(field, wanted)) {
      const other = headers.pick({ ...header, [field]: value });
      if (FIELDS.some((rest) => rest !== field && other[rest] !== header[rest])) continue;
      header = other;
      if (isOrdinary(field, header)) break;
    }
  }
  return header;
}

function isOrdinary(field: Field, header: Header): boolean {
  const value = header[field];
  if (field === 'ttl') return value > TTL;
  if (field === 'tcpFlags') return (value & ACK) !== 0n;
  if (field === 'ethDst') return value >> 40n !== 0xffn;
  const peer = IP_PEERS[field];
  if (peer === undefined) return true;
  // In no subnet of four or more addresses does the first or the last end in the bits 01 or 10.
  const isHost = (value & 3n) === 1n || (value & 3n) === 2n;
  return isHost && value !== header[peer] && (value & 0xfcn) !== 0xfcn;
}

function listSecondChoices(field: Field, wanted: Header): bigint[] {
  if (field === 'ttl') return [TTL - 1n];
  if (field === 'tcpFlags') return [ACK];
  if (field === 'ethDst') return [LOCAL_UNICAST_MAC];
  const isEveryone = wanted[field] === EVERYONE.ip || wanted[field] === EVERYONE.ip6;
  const subnet = wanted[isEveryone ? (IP_PEERS[field] ?? field) : field] & ~0xffn;
  return [subnet | 1n, subnet | 2n, subnet | 101n];
}
