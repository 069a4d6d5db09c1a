import { IP_PROTO, VLAN_ETH_TYPES } from '../protocols.ts';
import { compareFrame } from './compare-frame.ts';
import { FrameReader, IP6_HEADER_BYTES, OUTER_TYPE_AT } from './frame-reader.ts';
import type { Subnet } from './network.ts';
import { type Cast, type Condition, type Direction, NETWORK_PROTOCOLS, type Primitive } from './syntax.ts';

export interface FrameFilter {
  /** Undefined for an empty filter, which matches every frame. */
  condition: Condition | undefined;
  /**
   * A scenario's filter must match the probes that are built for it. So, unlike in tcpdump, `vlan` is always the outer
   * tag, the other conditions look behind all tags, and every protocol whose bytes are named must be there.
   */
  isOfScenario: boolean;
}

const MAC_AT = { source: 6, destination: 0 };
/** Where the source and the destination address lie in each protocol's header. */
const ADDRESSES_AT = { ip: [12, 16], ip6: [8, 24], arp: [14, 24], rarp: [14, 24] } as const;
const PORT_PROTOCOLS = ['tcp', 'udp', 'sctp'] as const;

/** Whether an Ethernet frame matches. `frame` holds the captured bytes, and `originalLength` is what `len` reads. */
export function matchesFrame(filter: FrameFilter, frame: Uint8Array, originalLength = frame.length): boolean {
  return testFrame(filter, frame, originalLength) === 'match';
}

/** As `matchesFrame`, but gives `cut` where the filter needs bytes that a snap length took, so the frame might have matched. */
export function testFrame(
  filter: FrameFilter,
  frame: Uint8Array,
  originalLength = frame.length,
): 'match' | 'miss' | 'cut' {
  const { isOfScenario } = filter;
  const reader = new FrameReader(frame, originalLength);
  if (isOfScenario) reader.skipVlanTags();
  const holds = (condition: Condition): boolean => {
    if (condition.kind === 'not') return !holds(condition.condition);
    if (condition.kind === 'primitive') {
      if (!isOfScenario) reader.typeAt = OUTER_TYPE_AT + 4 * condition.vlanWords;
      return matchPrimitive(reader, condition.primitive, isOfScenario);
    }
    let result = holds(condition.first);
    for (const next of condition.rest) if (result === (next.operator === 'and')) result = holds(next.condition);
    return result;
  };
  const isMatch = filter.condition === undefined || (holds(filter.condition) && !reader.isRejected);
  return isMatch ? 'match' : reader.isCutShort ? 'cut' : 'miss';
}

function matchPrimitive(reader: FrameReader, primitive: Primitive, isOfScenario: boolean): boolean {
  switch (primitive.kind) {
    case 'protocol':
      return reader.hasProtocol(primitive.name);
    case 'cast':
      return matchCast(reader, primitive.name);
    case 'vlan': {
      const tagAt = isOfScenario ? OUTER_TYPE_AT : reader.typeAt - 4;
      if (!VLAN_ETH_TYPES.includes(reader.read(tagAt, 2))) return false;
      return primitive.id === undefined || (reader.read(tagAt + 2, 2) & 0xfff) === primitive.id;
    }
    case 'ethType':
      if (isOfScenario && VLAN_ETH_TYPES.includes(primitive.value)) {
        return reader.read(OUTER_TYPE_AT, 2) === primitive.value;
      }
      return reader.hasEthType(primitive.value);
    case 'ipProto':
      return reader.hasIpProtocol(primitive.value, primitive.protocol);
    case 'ttl':
    case 'dscp':
      return readIpField(reader, primitive.kind, primitive.protocol) === primitive.value;
    case 'mac':
      return matchSides(primitive.direction, MAC_AT.source, MAC_AT.destination, (at) =>
        hasMac(reader, at, primitive.mac),
      );
    case 'address':
      return primitive.networks.some((network) => matchNetwork(reader, network, primitive));
    case 'ports':
      return matchPorts(reader, primitive);
    case 'comparison':
      return compareFrame(reader, primitive, isOfScenario);
  }
}

function matchCast(reader: FrameReader, name: Cast): boolean {
  if (name === 'ether broadcast') return hasMac(reader, MAC_AT.destination, 0xffffffffffffn);
  if (name === 'ether multicast') return (reader.read(MAC_AT.destination, 1) & 1) === 1;
  if (name === 'ip multicast') return reader.hasProtocol('ip') && reader.readNetwork(ADDRESSES_AT.ip[1], 1) >= 224;
  return reader.hasProtocol('ip6') && reader.readNetwork(ADDRESSES_AT.ip6[1], 1) === 255;
}

function readIpField(reader: FrameReader, field: 'ttl' | 'dscp', only: string | undefined): number | undefined {
  if (only !== 'ip6' && reader.hasProtocol('ip')) {
    return field === 'ttl' ? reader.readNetwork(8, 1) : reader.readNetwork(1, 1) >> 2;
  }
  if (only === 'ip' || !reader.hasProtocol('ip6')) return undefined;
  return field === 'ttl' ? reader.readNetwork(7, 1) : (reader.readNetwork(0, 2) >> 6) & 63;
}

function hasMac(reader: FrameReader, at: number, mac: bigint): boolean {
  return reader.read(at + 2, 4) === Number(mac & 0xffffffffn) && reader.read(at, 2) === Number(mac >> 32n);
}

function matchNetwork(
  reader: FrameReader,
  { isIpv6, address, mask }: Subnet,
  { protocol, direction }: Extract<Primitive, { kind: 'address' }>,
): boolean {
  const name = NETWORK_PROTOCOLS.find(
    (one) => (protocol ?? one) === one && isIpv6 === (one === 'ip6') && reader.hasProtocol(one),
  );
  if (name === undefined) return false;
  const shifts = isIpv6 ? [96n, 64n, 32n, 0n] : [0n];
  const [sourceAt, destinationAt] = ADDRESSES_AT[name];
  return matchSides(direction, sourceAt, destinationAt, (at) =>
    shifts.every((shift, word) => {
      const read = BigInt(reader.readNetwork(at + 4 * word, 4));
      return (read & (mask >> shift)) === BigInt.asUintN(32, address >> shift);
    }),
  );
}

/** libpcap finds no ports in a later fragment, nor behind any extension header of IPv6. */
function matchPorts(reader: FrameReader, { protocol, direction, lo, hi }: Extract<Primitive, { kind: 'ports' }>) {
  const isIpv6 = reader.hasProtocol('ip6');
  if (!isIpv6 && !reader.hasProtocol('ip')) return false;
  const number = reader.readNetwork(isIpv6 ? 6 : 9, 1);
  if (!PORT_PROTOCOLS.some((one) => (protocol ?? one) === one && IP_PROTO[one] === number)) return false;
  if (!isIpv6 && reader.isLaterIpv4Fragment()) return false;
  const portsAt = isIpv6 ? IP6_HEADER_BYTES : reader.measureIpv4Header();
  return matchSides(direction, portsAt, portsAt + 2, (at) => {
    const port = reader.readNetwork(at, 2);
    return port >= lo && port <= hi;
  });
}

function matchSides(direction: Direction, sourceAt: number, destinationAt: number, match: (at: number) => boolean) {
  if (direction === 'src') return match(sourceAt);
  if (direction === 'dst') return match(destinationAt);
  return direction === 'and' ? match(sourceAt) && match(destinationAt) : match(sourceAt) || match(destinationAt);
}
