import { formatIpv4, formatIpv6, formatMac } from './address.ts';
import { FIELDS, type Field, type Header } from './header.ts';
import { ETH_TYPE, isIcmp, nameNetwork, nameTransport } from './protocols.ts';

const TCP_FLAGS = ['fin', 'syn', 'rst', 'push', 'ack', 'urg', 'ece', 'cwr', 'ae', '0x200', '0x400', '0x800'];
const SYN = 2n;

/** One line, such as `vlan 10 tcp 10.0.0.1:49152 > 10.0.0.2:80 ttl 64 (00:00:00:00:00:01 > 00:00:00:00:00:02)`. */
export function describeHeader(header: Header): string {
  const network = nameNetwork(Number(header.ethType));
  const words: string[] = [];
  if (header.vlan !== 0n) words.push(`vlan ${header.vlanId}`);
  if (header.vlanPriority !== 0n) words.push(`pcp ${header.vlanPriority}`);
  if (network === undefined) words.push(describeField('ethType', header));
  else if (network === 'arp') words.push(describeArp(header));
  else words.push(...describeIp(network, header));
  return [...words, `(${formatMac(header.ethSrc)}`, '>', `${formatMac(header.ethDst)})`].join(' ');
}

/** The new value of each field that differs, such as `dst 10.0.0.9, vlan 10`. Empty when none does. */
export function describeChange(before: Header, after: Header): string {
  const changed = FIELDS.filter((field) => before[field] !== after[field]);
  const isVlanField = (field: Field): boolean => field.startsWith('vlan');
  // After a change of Ethernet type, the old protocol's fields read as 0, but they were not rewritten.
  const isHidden = (field: Field): boolean => before.ethType !== after.ethType && after[field] === 0n;
  const fields = [
    ...changed.filter((field) => !isVlanField(field) && !isHidden(field)),
    ...changed.filter(isVlanField),
  ];
  if (changed.includes('ethType') && !fields.includes('ethType')) fields.unshift('ethType');
  return [...new Set(fields.map((field) => describeField(field, after)))].join(', ');
}

function describeArp(header: Header): string {
  const name = Number(header.ethType) === ETH_TYPE.arp ? 'arp' : 'rarp';
  const operation = [undefined, 'request', 'reply'][Number(header.ipProto)] ?? `op ${header.ipProto}`;
  return `${name} ${operation} ${formatIpv4(header.ipSrc)} > ${formatIpv4(header.ipDst)}`;
}

function describeIp(network: 'ip' | 'ip6', header: Header): string[] {
  const transport = nameTransport(network, Number(header.ipProto));
  const describeEnd = (ip: bigint, ip6: bigint, port: bigint): string => {
    const address = network === 'ip' ? formatIpv4(ip) : formatIpv6(ip6);
    if (transport === undefined || isIcmp(transport)) return address;
    return network === 'ip' ? `${address}:${port}` : `[${address}]:${port}`;
  };
  const fields: Field[] = isIcmp(transport) ? ['srcPort', 'dstPort'] : [];
  if (transport === 'tcp' && header.tcpFlags !== SYN) fields.push('tcpFlags');
  fields.push('ttl', ...(['dscp', 'ecn'] as const).filter((field) => header[field] !== 0n));
  return [
    transport ?? `${network} proto ${header.ipProto}`,
    describeEnd(header.ipSrc, header.ip6Src, header.srcPort),
    '>',
    describeEnd(header.ipDst, header.ip6Dst, header.dstPort),
    ...fields.map((field) => describeField(field, header)),
  ];
}

function describeField(field: Field, header: Header): string {
  const value = header[field];
  const network = nameNetwork(Number(header.ethType));
  const icmp = isIcmp(nameTransport(network, Number(header.ipProto)));
  const side = field.endsWith('Src') ? 'src' : 'dst';
  switch (field) {
    case 'vlan':
    case 'vlanId':
      return header.vlan === 0n ? 'no vlan' : `vlan ${header.vlanId}`;
    case 'vlanPriority':
      return header.vlan === 0n ? 'no vlan' : `pcp ${value}`;
    case 'ethType':
      return `ether proto 0x${value.toString(16).padStart(4, '0')}`;
    case 'ipProto':
      return `${network === 'arp' ? 'op' : 'proto'} ${value}`;
    case 'ethSrc':
    case 'ethDst':
      return `ether ${side} ${formatMac(value)}`;
    case 'ipSrc':
    case 'ipDst':
      return `${side} ${formatIpv4(value)}`;
    case 'ip6Src':
    case 'ip6Dst':
      return `${side} ${formatIpv6(value)}`;
    case 'srcPort':
      return `${icmp ? 'type' : 'src port'} ${value}`;
    case 'dstPort':
      return `${icmp ? 'code' : 'dst port'} ${value}`;
    case 'tcpFlags':
      return `flags ${TCP_FLAGS.filter((_, bit) => (Number(value) >> bit) & 1).join('+') || 'none'}`;
    default:
      return `${field} ${value}`;
  }
}
