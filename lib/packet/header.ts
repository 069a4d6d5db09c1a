/**
 * The header fields that a probe can set and a rule can match, with their widths in bits, outermost first.
 * Protocols share a field where OpenFlow 1.0 does: ARP's addresses are `ipSrc` and `ipDst` and its operation is
 * `ipProto`; ICMP's type and code are `srcPort` and `dstPort`.
 */
export const FIELD_BITS = {
  /** 1 when the frame has an 802.1Q tag. */
  vlan: 1,
  vlanId: 12,
  vlanPriority: 3,
  /** The type after any VLAN tag. */
  ethType: 16,
  ipProto: 8,
  // A source stands before its destination, so that `host x` or `port n` is picked as the destination.
  ethSrc: 48,
  ethDst: 48,
  ipSrc: 32,
  ipDst: 32,
  ip6Src: 128,
  ip6Dst: 128,
  srcPort: 16,
  dstPort: 16,
  tcpFlags: 12,
  dscp: 6,
  ecn: 2,
  ttl: 8,
} as const;

export type Field = keyof typeof FIELD_BITS;

/** A field that the packet's protocols lack is 0. */
export type Header = Record<Field, bigint>;

export const FIELDS = Object.keys(FIELD_BITS) as Field[];

export const ZERO_HEADER: Readonly<Header> = Object.fromEntries(FIELDS.map((field) => [field, 0n])) as Header;
