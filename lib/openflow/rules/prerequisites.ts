import type { Protocol } from './rule.ts';

/** What a rule's match, and its actions so far, guarantee about a packet. */
export interface Guarantee {
  ethType?: number;
  ipProto?: number;
  icmpType?: number;
  /** Whether each of the VLAN tags, outermost first, is known to be there. */
  tags: boolean[];
  untagged?: boolean;
  laterFragment?: boolean;
  tracked?: boolean;
}

export type Need = Protocol | 'ipv4-or-arp' | 'ip-or-arp' | 'any-icmp' | 'mpls' | 'nsh' | 'nd' | 'ns' | 'na' | 'ct';

const IPV4 = 0x0800;
const IPV6 = 0x86dd;

/** The words that stand for an Ethernet type and, for some, an IP protocol. */
export const SHORTHANDS = new Map<string, [ethType: number, ipProto?: number]>([
  ['ip', [IPV4]],
  ['ipv4', [IPV4]],
  ['ip4', [IPV4]],
  ['icmp', [IPV4, 1]],
  ['tcp', [IPV4, 6]],
  ['udp', [IPV4, 17]],
  ['sctp', [IPV4, 132]],
  ['ipv6', [IPV6]],
  ['ip6', [IPV6]],
  ['icmp6', [IPV6, 58]],
  ['tcp6', [IPV6, 6]],
  ['udp6', [IPV6, 17]],
  ['sctp6', [IPV6, 132]],
  ['arp', [0x0806]],
  ['rarp', [0x8035]],
  ['mpls', [0x8847]],
  ['mplsm', [0x8848]],
]);

const NEEDS: Record<Need, [words: string, holds: (packet: Guarantee) => boolean]> = {
  vlan: ['dl_vlan or vlan_tci=0x1000/0x1000', ({ tags }) => tags[0] === true],
  arp: ['arp', ({ ethType }) => ethType === 0x0806 || ethType === 0x8035],
  ipv4: ['ip', ({ ethType }) => ethType === IPV4],
  ipv6: ['ipv6', ({ ethType }) => ethType === IPV6],
  ip: ['ip or ipv6', ({ ethType }) => ethType === IPV4 || ethType === IPV6],
  'ipv4-or-arp': ['ip or arp', (packet) => meets(packet, 'ipv4') || meets(packet, 'arp')],
  'ip-or-arp': ['ip, ipv6 or arp', (packet) => meets(packet, 'ip') || meets(packet, 'arp')],
  tcp: ['tcp or tcp6', (packet) => carries(packet, 6)],
  udp: ['udp or udp6', (packet) => carries(packet, 17)],
  sctp: ['sctp or sctp6', (packet) => carries(packet, 132)],
  transport: ['tcp, udp or sctp', (packet) => carries(packet, 6) || carries(packet, 17) || carries(packet, 132)],
  icmp: ['icmp', (packet) => packet.ethType === IPV4 && carries(packet, 1)],
  icmp6: ['icmp6', (packet) => packet.ethType === IPV6 && carries(packet, 58)],
  'any-icmp': ['icmp or icmp6', (packet) => meets(packet, 'icmp') || meets(packet, 'icmp6')],
  ns: ['icmp6,icmp_type=135', (packet) => meets(packet, 'icmp6') && packet.icmpType === 135],
  na: ['icmp6,icmp_type=136', (packet) => meets(packet, 'icmp6') && packet.icmpType === 136],
  nd: ['icmp6 with icmp_type=135 or 136', (packet) => meets(packet, 'ns') || meets(packet, 'na')],
  mpls: ['mpls', ({ ethType }) => ethType === 0x8847 || ethType === 0x8848],
  nsh: ['dl_type=0x894f', ({ ethType }) => ethType === 0x894f],
  ct: ['ip or ipv6 with a ct_state such as +trk+est', (packet) => packet.tracked === true && meets(packet, 'ip')],
};

export function meets(packet: Guarantee, need: Need): boolean {
  return NEEDS[need][1](packet);
}

/** The words of a match that meet the need. */
export function describeNeed(need: Need): string {
  return NEEDS[need][0];
}

function carries(packet: Guarantee, ipProto: number): boolean {
  return packet.ipProto === ipProto && !packet.laterFragment && meets(packet, 'ip');
}
