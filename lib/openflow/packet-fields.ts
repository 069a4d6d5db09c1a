import { formatIpv4, formatIpv6, formatMac } from '../packet/address.ts';
import { decodeFrame } from '../packet/decode.ts';
import { isIcmp, nameNetwork, nameTransport } from '../packet/protocols.ts';

/** A frame's headers, under the names that a match uses. What its protocols lack is left out. */
export interface PacketFields {
  ethSrc: string;
  ethDst: string;
  /** The type after any VLAN tag. */
  ethType: number;
  vlanId?: number;
  ipProto?: number;
  /** IPv4, IPv6, or the sender of an ARP packet. */
  ipSrc?: string;
  ipDst?: string;
  /** TCP, UDP or SCTP. */
  srcPort?: number;
  dstPort?: number;
}

export function readPacketFields(frame: Uint8Array): PacketFields {
  const header = decodeFrame(frame);
  const ethType = Number(header.ethType);
  const fields: PacketFields = { ethSrc: formatMac(header.ethSrc), ethDst: formatMac(header.ethDst), ethType };
  if (header.vlan) fields.vlanId = Number(header.vlanId);
  const network = nameNetwork(ethType);
  if (network === undefined) return fields;
  fields.ipSrc = network === 'ip6' ? formatIpv6(header.ip6Src) : formatIpv4(header.ipSrc);
  fields.ipDst = network === 'ip6' ? formatIpv6(header.ip6Dst) : formatIpv4(header.ipDst);
  if (network === 'arp') return fields;
  fields.ipProto = Number(header.ipProto);
  const transport = nameTransport(network, fields.ipProto);
  if (transport === undefined || isIcmp(transport)) return fields;
  return { ...fields, srcPort: Number(header.srcPort), dstPort: Number(header.dstPort) };
}
