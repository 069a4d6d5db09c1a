import { ETH_TYPE } from '../../packet/protocols.ts';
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

/** The words that stand for an Ethernet type and, for some, an IP protocol. */
export const SHORTHANDS = new Map<string, [ethType: number, ipProto?: number]>([
  ['ip', [ETH_TYPE.ip]],
  ['ipv4', [ETH_TYPE.ip]],
  ['ip4', [ETH_TYPE.ip]],
  ['icmp', [ETH_TYPE.ip, 1]],
  ['tcp', [ETH_TYPE.ip, 6]],
  ['udp', [ETH_TYPE.ip, 17]],
  ['sctp', [ETH_TYPE.ip, 132]],
  ['ipv6', [ETH_TYPE.ip6]],
  ['ip6', [ETH_TYPE.ip6]],
  ['icmp6', [ETH_TYPE.ip6, 58]],
  ['tcp6', [ETH_TYPE.ip6, 6]],
  ['udp6', [ETH_TYPE.ip6, 17]],
  ['sctp6', [ETH_TYPE.ip6, 132]],
  ['arp', [0x0806]],
  ['rarp', [0x8035]],
  ['mpls', [0x8847]],
  ['mplsm', [0x8848]],
]);

const NEEDS: Record<Need, [words: string, holds: (packet: Guarantee) => boolean]> = {
  vlan: ['dl_vlan or vlan_tci=0x1000/0x1000', ({ tags }) => tags[0] === true],
  arp: ['arp', ({ ethType }) => ethType === 0x0806 || ethType === 0x8035],
  ipv4: ['ip', ({ ethType }) => ethType === ETH_TYPE.ip],
  ipv6: ['ipv6', ({ ethType }) => ethType === ETH_TYPE.ip6],
  ip: ['ip or ipv6', ({ ethType }) => ethType === ETH_TYPE.ip || ethType === ETH_TYPE.ip6],
  'ipv4-or-arp': ['ip or arp', (packet) => meets(packet, 'ipv4') || meets(packet, 'arp')],
  'ip-or-arp': ['ip, ipv6 or arp', (packet) => meets(packet, 'ip') || meets(packet, 'arp')],
  tcp: ['tcp or tcp6', (packet) => carries(packet, 6)],
  udp: ['udp or udp6', (packet) => carries(packet, 17)],
  sctp: ['sctp or sctp6', (packet) => carries(packet, 132)],
  transport: ['tcp, udp or sctp', (packet) => carries(packet, 6) || carries(packet, 17) || carries(packet, 132)],
  icmp: ['icmp', (packet) => packet.ethType === ETH_TYPE.ip && carries(packet, 1)],
  icmp6: ['icmp6', (packet) => packet.ethType === ETH_TYPE.ip6 && carries(packet, 58)],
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
