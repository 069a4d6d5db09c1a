// What a filter says, apart from what it is used for: choosing the headers of probes, or testing real frames.
import type { Subnet } from './network.ts';
import type { Token } from './tokens.ts';

export type Condition =
  | { kind: 'not'; condition: Condition }
  | Chain
  /** `vlanWords` counts the words `vlan` so far, since each makes libpcap read all that follows four bytes later. */
  | { kind: 'primitive'; primitive: Primitive; vlanWords: number };

/** Read from left to right. It is a list, so that a long filter needs no deep stack. */
export interface Chain {
  kind: 'chain';
  first: Condition;
  rest: { operator: 'and' | 'or'; condition: Condition }[];
}

/** `src` or `dst`; or the `and` or `or` that joins both. No direction means `or`. */
export type Direction = string | undefined;

export type Primitive =
  | { kind: 'protocol'; name: ProtocolName }
  | { kind: 'cast'; name: Cast }
  | { kind: 'vlan'; id?: number }
  | { kind: 'ethType'; value: number }
  | { kind: 'ipProto' | 'ttl' | 'dscp'; protocol: string | undefined; value: number }
  | { kind: 'mac'; direction: Direction; mac: bigint }
  | { kind: 'address'; protocol: string | undefined; direction: Direction; networks: Subnet[] }
  | { kind: 'ports'; protocol: string | undefined; direction: Direction; lo: number; hi: number }
  | Comparison;

export interface Comparison {
  kind: 'comparison';
  left: Arithmetic;
  relation: Token;
  right: Arithmetic;
}

export type Arithmetic =
  | number
  | { kind: 'length'; word: Token }
  | Load
  /** Read from left to right. */
  | { kind: 'calculation'; first: Arithmetic; rest: { operator: Token; operand: Arithmetic }[] }
  | { kind: 'negation'; operator: Token; operand: Arithmetic };

/** Bytes of the packet, as in `tcp[12:2]`. */
export interface Load {
  kind: 'load';
  protocol: Token;
  start: Arithmetic;
  /** Where `start` stands in the filter's text. */
  startOffset: number;
  size: number;
}

export const CASTS = ['ether broadcast', 'ether multicast', 'ip multicast', 'ip6 multicast'] as const;
export type Cast = (typeof CASTS)[number];

/** The protocols inside IP that have a word of their own, each with the one IP version that carries it, if only one does. */
export const IP_PROTOCOLS = {
  tcp: { number: 6, only: undefined },
  udp: { number: 17, only: undefined },
  sctp: { number: 132, only: undefined },
  icmp: { number: 1, only: 'ip' },
  icmp6: { number: 58, only: 'ip6' },
  igmp: { number: 2, only: 'ip' },
  esp: { number: 50, only: undefined },
  ah: { number: 51, only: undefined },
  pim: { number: 103, only: undefined },
  vrrp: { number: 112, only: 'ip' },
} as const;

export const NETWORK_PROTOCOLS = ['ip', 'ip6', 'arp', 'rarp'] as const;
type NetworkProtocol = (typeof NETWORK_PROTOCOLS)[number];
export type ProtocolName = NetworkProtocol | keyof typeof IP_PROTOCOLS;

export function isNetworkProtocol(name: string): name is NetworkProtocol {
  return NETWORK_PROTOCOLS.some((one) => one === name);
}

export function isProtocol(name: string): name is ProtocolName {
  return isNetworkProtocol(name) || Object.hasOwn(IP_PROTOCOLS, name);
}
