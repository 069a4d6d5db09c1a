/** A field that is left out, or `undefined`, matches anything. */
export interface AppMatch {
  inPort?: number;
  ethSrc?: string;
  ethDst?: string;
  /** The type after any VLAN tag. With an IP field, it defaults to that of the addresses, or else to IPv4. */
  ethType?: number;
  vlanId?: number;
  ipProto?: number;
  /** An IPv4 or IPv6 address, or a prefix such as `10.0.0.0/24`. Under ARP's `ethType`, the sender. */
  ipSrc?: string;
  ipDst?: string;
  /** Needs `ipProto` 6 (TCP), 17 (UDP) or 132 (SCTP). */
  srcPort?: number;
  dstPort?: number;
}

export type AppAction =
  { output: number | 'flood' | 'controller' | 'in-port' } | { set: Omit<AppMatch, 'inPort' | 'ethType' | 'ipProto'> };

export interface AppRule {
  /** From 0 to 65535; the highest wins. Default: 32768. */
  priority?: number;
  /** Default: every packet. */
  match?: AppMatch;
  /** Applied in order. An empty list drops the packet. */
  actions: AppAction[];
  /** Seconds with no packet until the switch removes the rule. Default: 0, never. */
  idleTimeout?: number;
  /** Seconds until the switch removes the rule. Default: 0, never. */
  hardTimeout?: number;
}
