import { ANY_IP, PROTOCOLS, TAGGED, WITH_IPV4_ADDRESSES, WITH_PORTS, whereOneOf } from '../buildable.ts';
import { HeaderSet } from '../header-set.ts';
import { ETH_TYPE, IP6_EXTENSION, VLAN_ETH_TYPES } from '../protocols.ts';
import { compareHeaders } from './compare-headers.ts';
import { tabulate } from './names.ts';
import type { Subnet } from './network.ts';
import {
  type Cast,
  type Condition,
  type Direction,
  IP_PROTOCOLS,
  isNetworkProtocol,
  type Primitive,
} from './syntax.ts';

const HEADERS_BY_PROTOCOL = tabulate(PROTOCOLS);
const HEADERS_BY_CAST: Record<Cast, HeaderSet> = {
  'ether broadcast': HeaderSet.where('ethDst', 0xffffffffffffn),
  'ether multicast': HeaderSet.where('ethDst', 1n << 40n, 1n << 40n),
  'ip multicast': PROTOCOLS.ip.and(HeaderSet.range('ipDst', 0xe0000000n, 0xffffffffn)),
  'ip6 multicast': PROTOCOLS.ip6.and(HeaderSet.where('ip6Dst', 0xffn << 120n, 0xffn << 120n)),
};

/** The headers that a filter matches, buildable or not. Throws `TextError` for what a probe cannot set. */
export function matchHeaders(condition: Condition): HeaderSet {
  const mentionsVlan = countVlanWords(condition) > 0;
  return combine(condition, false, (primitive) =>
    primitive.kind === 'comparison' ? compareHeaders(primitive, mentionsVlan) : matchPrimitive(primitive),
  );
}

/** Headers among which are those of every frame that a filter matches, built as a probe or not. */
export function boundHeaders(condition: Condition): HeaderSet {
  return combine(condition, false, (primitive, isNegated) => {
    // A later fragment has a protocol but no ports.
    if (isNegated && (primitive.kind === 'comparison' || primitive.kind === 'ports')) return HeaderSet.none;
    // A frame can match these and another protocol or type at once, which a header cannot.
    const isWrapper =
      (primitive.kind === 'ipProto' && primitive.value === IP6_EXTENSION.fragment) ||
      (primitive.kind === 'ethType' && VLAN_ETH_TYPES.includes(primitive.value));
    if (isWrapper) return isNegated ? HeaderSet.none : HeaderSet.all;
    if (primitive.kind !== 'comparison') return matchPrimitive(primitive);
    const { left } = primitive;
    const first = typeof left !== 'number' && left.kind === 'calculation' ? left.first : left;
    return confineTo(typeof first !== 'number' && first.kind === 'load' ? first.protocol.text : undefined);
  });
}

/** A run of one operator is joined at once, which keeps long lists cheap. */
function combine(
  condition: Condition,
  isNegated: boolean,
  match: (primitive: Primitive, isNegated: boolean) => HeaderSet,
): HeaderSet {
  if (condition.kind === 'primitive') return match(condition.primitive, isNegated);
  if (condition.kind === 'not') return combine(condition.condition, !isNegated, match).not();
  let run = [combine(condition.first, isNegated, match)];
  let operator = 'and';
  const join = (): HeaderSet => (operator === 'and' ? HeaderSet.intersection(run) : HeaderSet.union(run));
  for (const next of condition.rest) {
    if (next.operator !== operator) run = [join()];
    operator = next.operator;
    run.push(combine(next.condition, isNegated, match));
  }
  return join();
}

function countVlanWords(condition: Condition): number {
  if (condition.kind === 'primitive') return condition.vlanWords;
  if (condition.kind === 'not') return countVlanWords(condition.condition);
  return countVlanWords(condition.rest.at(-1)?.condition ?? condition.first);
}

function matchPrimitive(primitive: Exclude<Primitive, { kind: 'comparison' }>): HeaderSet {
  switch (primitive.kind) {
    case 'protocol': {
      if (isNetworkProtocol(primitive.name)) return PROTOCOLS[primitive.name];
      const { number, only } = IP_PROTOCOLS[primitive.name];
      return matchPrimitive({ kind: 'ipProto', protocol: only, value: number });
    }
    case 'cast':
      return HEADERS_BY_CAST[primitive.name];
    case 'vlan':
      return primitive.id === undefined ? TAGGED : TAGGED.and(whereOneOf('vlanId', primitive.id));
    case 'ethType':
      return primitive.value === ETH_TYPE.vlan ? TAGGED : whereOneOf('ethType', primitive.value);
    case 'mac':
      return matchSides(primitive.direction, (side) => HeaderSet.where(`eth${side}`, primitive.mac));
    case 'address': {
      const matches = primitive.networks.map((network) => matchNetwork(network, primitive.direction));
      return confineTo(primitive.protocol).and(HeaderSet.union(matches));
    }
    case 'ports': {
      const [lo, hi] = [BigInt(primitive.lo), BigInt(primitive.hi)];
      const inRange = (side: string) => HeaderSet.range(side === 'Src' ? 'srcPort' : 'dstPort', lo, hi);
      return confineTo(primitive.protocol).and(WITH_PORTS).and(matchSides(primitive.direction, inRange));
    }
    default:
      return confineTo(primitive.protocol).and(ANY_IP).and(whereOneOf(primitive.kind, primitive.value));
  }
}

function confineTo(protocol: string | undefined): HeaderSet {
  return HEADERS_BY_PROTOCOL.get(protocol ?? '') ?? HeaderSet.all;
}

function matchNetwork({ isIpv6, address, mask }: Subnet, direction: Direction): HeaderSet {
  const matches = matchSides(direction, (side) => HeaderSet.where(`${isIpv6 ? 'ip6' : 'ip'}${side}`, address, mask));
  return (isIpv6 ? PROTOCOLS.ip6 : WITH_IPV4_ADDRESSES).and(matches);
}

function matchSides(direction: Direction, match: (side: 'Src' | 'Dst') => HeaderSet): HeaderSet {
  if (direction === 'src') return match('Src');
  if (direction === 'dst') return match('Dst');
  return direction === 'and' ? match('Src').and(match('Dst')) : match('Src').or(match('Dst'));
}
