export const ETH_TYPE = { ip: 0x0800, arp: 0x0806, rarp: 0x8035, ip6: 0x86dd, vlan: 0x8100 } as const;
export const VLAN_ETH_TYPES: readonly number[] = [ETH_TYPE.vlan, 0x88a8, 0x9100];
export const MPLS_ETH_TYPES: readonly number[] = [0x8847, 0x8848];

export const IP_PROTO = { icmp: 1, tcp: 6, udp: 17, icmp6: 58, sctp: 132 } as const;
export const CONTROL_PROTO = { igmp: 2, ospf: 89, pim: 103, vrrp: 112 } as const;
export const IP6_EXTENSION = { hopByHop: 0, routing: 43, fragment: 44, authentication: 51, options: 60 } as const;

export type NetworkProtocol = 'ip' | 'ip6' | 'arp';
export type Transport = keyof typeof IP_PROTO;

/** RARP has the layout of ARP. */
export function nameNetwork(ethType: number): NetworkProtocol | undefined {
  if (ethType === ETH_TYPE.ip) return 'ip';
  if (ethType === ETH_TYPE.ip6) return 'ip6';
  return ethType === ETH_TYPE.arp || ethType === ETH_TYPE.rarp ? 'arp' : undefined;
}

export function nameTransport(network: NetworkProtocol | undefined, ipProto: number): Transport | undefined {
  if (network !== 'ip' && network !== 'ip6') return undefined;
  if (ipProto === IP_PROTO.tcp) return 'tcp';
  if (ipProto === IP_PROTO.udp) return 'udp';
  if (ipProto === IP_PROTO.sctp) return 'sctp';
  if (network === 'ip') return ipProto === IP_PROTO.icmp ? 'icmp' : undefined;
  return ipProto === IP_PROTO.icmp6 ? 'icmp6' : undefined;
}

export function isIcmp(transport: Transport | undefined): boolean {
  return transport === 'icmp' || transport === 'icmp6';
}
