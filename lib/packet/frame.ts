import { write16, write32, writeIpv6, writeMac } from './bytes.ts';
import type { Header } from './header.ts';
import { ARP_BYTES, locateLayers, TRANSPORT_HEADER_BYTES } from './layers.ts';
import { buildMessage } from './messages/message.ts';
import { ETH_TYPE, isIcmp, nameNetwork, nameTransport, type Transport } from './protocols.ts';
import { sealFrame, TAG_BYTES, type Tag } from './tag.ts';

/** Without the VLAN tag. Nothing pads a frame this long, so the probe's tag stays last even after `pop_vlan`. */
const MIN_FRAME_BYTES = 64;
const ETHERNET_BYTES = 14;
const NETWORK_HEADER_BYTES = { ip: 20, ip6: 40, arp: ARP_BYTES } as const;
const SCTP_DATA_HEADER_BYTES = 16;
/** Zeros where an unknown protocol has its header, so that nothing reads the tag as one. */
const UNKNOWN_HEADER_BYTES = 8;
const ARP_REQUEST = 1n;
/** The type, the code and the checksum. What follows them depends on the type. */
const ICMP_COMMON_BYTES = 4;

/** The frame for a member of `BUILDABLE`: 64 to 366 bytes, with valid lengths and checksums, ending in the tag. */
export function buildFrame(header: Header, tag: Tag): Uint8Array {
  const ethType = Number(header.ethType);
  const network = nameNetwork(ethType);
  const transport = nameTransport(network, Number(header.ipProto));
  const vlanBytes = header.vlan === 0n ? 0 : 4;
  const networkAt = ETHERNET_BYTES + vlanBytes;
  const transportAt = networkAt + (network ? NETWORK_HEADER_BYTES[network] : 0);
  const payloadAt = transportAt + (network === 'arp' ? 0 : measureTransport(transport));
  const message = buildMessage(header, network, transport);
  const messageAt = transport ? (isIcmp(transport) ? transportAt + ICMP_COMMON_BYTES : payloadAt) : transportAt;
  const tagAt = message ? messageAt + message.length : payloadAt;
  const frame = new Uint8Array(Math.max(MIN_FRAME_BYTES + vlanBytes, tagAt + TAG_BYTES));

  writeMac(frame, 0, header.ethDst);
  writeMac(frame, 6, header.ethSrc);
  if (vlanBytes > 0) {
    write16(frame, 12, ETH_TYPE.vlan);
    write16(frame, 14, (Number(header.vlanPriority) << 13) | Number(header.vlanId));
  }
  write16(frame, networkAt - 2, ethType);
  if (network === 'ip') writeIpv4Header(frame, networkAt, header);
  else if (network === 'ip6') writeIpv6Header(frame, networkAt, header);
  else if (network === 'arp') writeArp(frame, networkAt, header);
  if (message) frame.set(message, messageAt);
  if (transport) writeTransport(frame, transportAt, transport, header);
  sealFrame(frame, locateLayers(frame), tag);
  return frame;
}

function measureTransport(transport: Transport | undefined): number {
  if (transport === undefined) return UNKNOWN_HEADER_BYTES;
  return TRANSPORT_HEADER_BYTES[transport] + (transport === 'sctp' ? SCTP_DATA_HEADER_BYTES : 0);
}

function writeIpv4Header(frame: Uint8Array, at: number, header: Header): void {
  frame[at] = 0x45;
  frame[at + 1] = packTrafficClass(header);
  write16(frame, at + 2, frame.length - at);
  frame[at + 8] = Number(header.ttl);
  frame[at + 9] = Number(header.ipProto);
  write32(frame, at + 12, Number(header.ipSrc));
  write32(frame, at + 16, Number(header.ipDst));
}

function writeIpv6Header(frame: Uint8Array, at: number, header: Header): void {
  write16(frame, at, 0x6000 | (packTrafficClass(header) << 4));
  write16(frame, at + 4, frame.length - at - NETWORK_HEADER_BYTES.ip6);
  frame[at + 6] = Number(header.ipProto);
  frame[at + 7] = Number(header.ttl);
  writeIpv6(frame, at + 8, header.ip6Src);
  writeIpv6(frame, at + 24, header.ip6Dst);
}

function packTrafficClass(header: Header): number {
  return (Number(header.dscp) << 2) | Number(header.ecn);
}

function writeArp(frame: Uint8Array, at: number, header: Header): void {
  // Ethernet and IPv4, with addresses of 6 and 4 bytes.
  write16(frame, at, 1);
  write16(frame, at + 2, ETH_TYPE.ip);
  write16(frame, at + 4, 0x0604);
  write16(frame, at + 6, Number(header.ipProto));
  writeMac(frame, at + 8, header.ethSrc);
  write32(frame, at + 14, Number(header.ipSrc));
  if (header.ipProto !== ARP_REQUEST) writeMac(frame, at + 18, header.ethDst);
  write32(frame, at + 24, Number(header.ipDst));
}

function writeTransport(frame: Uint8Array, at: number, transport: Transport, header: Header): void {
  if (isIcmp(transport)) {
    frame[at] = Number(header.srcPort);
    frame[at + 1] = Number(header.dstPort);
    return;
  }
  write16(frame, at, Number(header.srcPort));
  write16(frame, at + 2, Number(header.dstPort));
  if (transport === 'udp') write16(frame, at + 4, frame.length - at);
  if (transport === 'tcp') {
    // Five words of header, and the widest window.
    write16(frame, at + 12, 0x5000 | Number(header.tcpFlags));
    write16(frame, at + 14, 0xffff);
  }
  if (transport === 'sctp') {
    // One DATA chunk, marked as both the start and the end of its message.
    const chunkAt = at + TRANSPORT_HEADER_BYTES.sctp;
    write16(frame, chunkAt, 0x0003);
    write16(frame, chunkAt + 2, frame.length - chunkAt);
  }
}
