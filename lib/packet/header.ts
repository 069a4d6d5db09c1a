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
  ethDst: 48,
  ethSrc: 48,
  ipDst: 32,
  ipSrc: 32,
  ip6Dst: 128,
  ip6Src: 128,
  dstPort: 16,
  srcPort: 16,
  tcpFlags: 12,
  dscp: 6,
  ecn: 2,
  ttl: 8,
} as const;

export type Field = keyof typeof FIELD_BITS;

/** A field that the packet's protocols lack is 0. */
export type Header = Record<Field, bigint>;

export const FIELDS = Object.keys(FIELD_BITS) as Field[];
