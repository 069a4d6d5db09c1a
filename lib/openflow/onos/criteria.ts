import { RESERVED_PORT } from '../protocol.ts';
import { countBits, fillBits } from '../rules/fields.ts';
import type { FieldMatch, Match } from '../rules/rule.ts';
import { type Clause, findTransport, findValue, formatAddress, isArp, isWhole, nameEnd, refuse } from './clause.ts';

/** ONOS's VlanId.NONE and VlanId.ANY. */
const VLAN = { none: -1, any: 4096 };
/** ONOS's numbers for reserved ports. It reads IN_PORT as a number, so a name would become port 0. */
const ONOS_PORTS: Record<number, number> = { [RESERVED_PORT.controller]: -3, [RESERVED_PORT.local]: -2 };

export function listCriteria(match: Match): Clause[] {
  const { inPort, fields, unknown } = match;
  if (unknown[0]) refuse(`a match on ${unknown[0]}`);
  const tracked = fields.find(({ field }) => field.startsWith('ct'));
  if (tracked) refuse(`a match on ct_${tracked.field.slice(2).toLowerCase()}`);
  const port = inPort === undefined ? [] : [{ type: 'IN_PORT', port: ONOS_PORTS[inPort] ?? inPort }];
  return [...port, ...fields.flatMap((field) => convertField(field, match))];
}

function convertField(term: FieldMatch, match: Match): Clause | Clause[] {
  const { field, value, mask } = term;
  if (isArp(match) && field.startsWith('ip')) refuse("a match on ARP's fields");
  const readExact = () => (isWhole(field, mask) ? Number(value) : refuse(`a mask on ${field}`, 'give an exact value'));
  switch (field) {
    case 'ethSrc':
    case 'ethDst': {
      const exact = { type: `ETH_${nameEnd(field)}`, mac: formatAddress(field, value) };
      if (isWhole(field, mask)) return exact;
      return { ...exact, type: `${exact.type}_MASKED`, macMask: formatAddress(field, mask) };
    }
    case 'ethType':
      return { type: 'ETH_TYPE', ethType: `0x${value.toString(16)}` };
    case 'vlan':
      if (findValue(match, 'vlanId') !== undefined) return [];
      return { type: 'VLAN_VID', vlanId: value ? VLAN.any : VLAN.none };
    case 'vlanId':
      if (value === 0n && findValue(match, 'vlan') !== 1n) refuse('a match on VLAN 0 or no tag', 'use dl_vlan');
      return { type: 'VLAN_VID', vlanId: readExact() };
    case 'vlanPriority':
      return { type: 'VLAN_PCP', priority: readExact() };
    case 'ipProto':
      return { type: 'IP_PROTO', protocol: readExact() };
    case 'dscp':
      return { type: 'IP_DSCP', ipDscp: readExact() };
    case 'ecn':
      return { type: 'IP_ECN', ipEcn: readExact() };
    case 'ipSrc':
    case 'ipDst':
    case 'ip6Src':
    case 'ip6Dst':
      return convertPrefix(term);
    case 'srcPort':
    case 'dstPort':
      return convertPort(term, findTransport(match) ?? refuse('a port with no protocol'));
    default:
      return refuse(`a match on ${field}`);
  }
}

function convertPrefix({ field, value, mask }: FieldMatch): Clause {
  const bits = countBits(field);
  const length = mask.toString(2).replaceAll('0', '').length;
  if (mask !== fillBits(length) << BigInt(bits - length)) refuse('an IP mask with gaps', 'use a prefix, such as /24');
  if (bits === 128 && value >> 32n === 0xffffn) refuse('an IPv4-mapped IPv6 address, which ONOS takes for IPv4');
  return { type: `IPV${bits === 32 ? 4 : 6}_${nameEnd(field)}`, ip: `${formatAddress(field, value)}/${length}` };
}

function convertPort({ field, value, mask }: FieldMatch, protocol: string): Clause {
  if (protocol.startsWith('icmp')) {
    const part = field === 'srcPort' ? 'Type' : 'Code';
    return { type: `ICMPV${protocol === 'icmp' ? 4 : 6}_${part.toUpperCase()}`, [protocol + part]: Number(value) };
  }
  const exact = { type: `${protocol.toUpperCase()}_${nameEnd(field)}`, [`${protocol}Port`]: Number(value) };
  return isWhole(field, mask) ? exact : { ...exact, type: `${exact.type}_MASKED`, [`${protocol}Mask`]: Number(mask) };
}
