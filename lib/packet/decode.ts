import { read8, read16, read32, readIpv6, readMac } from './bytes.ts';
import { clearChecksums } from './checksum.ts';
import { type Header, ZERO_HEADER } from './header.ts';
import { type Layers, locateLayers, TRANSPORT_HEADER_BYTES } from './layers.ts';
import { isIcmp, VLAN_ETH_TYPES } from './protocols.ts';

const latin1 = new TextDecoder('latin1');

/** Accepts any bytes; what is cut off reads as 0. Reads the outer VLAN tag, and like a switch, nothing under MPLS. */
export function decodeFrame(frame: Uint8Array): Header {
  const layers = locateLayers(frame);
  const header = { ...ZERO_HEADER };
  header.ethDst = readMac(frame, 0);
  header.ethSrc = readMac(frame, 6);
  header.ethType = BigInt(layers.ethType);
  if (VLAN_ETH_TYPES.includes(read16(frame, 12))) {
    header.vlan = 1n;
    header.vlanPriority = BigInt(read8(frame, 14) >> 5);
    header.vlanId = BigInt(read16(frame, 14) & 0xfff);
  }
  if (layers.network === undefined || layers.labelsAt < layers.networkAt) return header;
  if (layers.network === 'arp') readArp(frame, layers.networkAt, header);
  else readIp(frame, layers, header);
  if (layers.transport) readTransport(frame, layers, header);
  return header;
}

/** Equal for frames with the same headers, VLAN tags and MPLS labels. Payloads and checksums are ignored. */
export function frameKey(frame: Uint8Array): string {
  return latin1.decode(copyHeaders(frame, locateLayers(frame)));
}

/** Like `frameKey`, but it also ignores the TTLs of IP and MPLS. */
export function loopKey(frame: Uint8Array): string {
  const layers = locateLayers(frame);
  const headers = copyHeaders(frame, layers);
  for (let at = layers.labelsAt; at < layers.networkAt; at += 4) headers[at + 3] = 0;
  if (layers.network === 'ip') headers[layers.networkAt + 8] = 0;
  if (layers.network === 'ip6') headers[layers.networkAt + 7] = 0;
  return latin1.decode(headers);
}

function copyHeaders(frame: Uint8Array, layers: Layers): Uint8Array {
  const end = layers.transportAt + (layers.transport ? TRANSPORT_HEADER_BYTES[layers.transport] : 0);
  // Not `slice`: on a Buffer, it shares the bytes.
  const headers = new Uint8Array(frame.subarray(0, end));
  clearChecksums(headers, layers);
  return headers;
}

function readArp(frame: Uint8Array, at: number, header: Header): void {
  // Open vSwitch too reads an operation above 255 as 0.
  const operation = read16(frame, at + 6);
  header.ipProto = BigInt(operation > 255 ? 0 : operation);
  header.ipSrc = BigInt(read32(frame, at + 14));
  header.ipDst = BigInt(read32(frame, at + 24));
}

function readIp(frame: Uint8Array, { network, networkAt: at, ipProto }: Layers, header: Header): void {
  const trafficClass = network === 'ip' ? read8(frame, at + 1) : (read16(frame, at) >> 4) & 255;
  header.dscp = BigInt(trafficClass >> 2);
  header.ecn = BigInt(trafficClass & 3);
  header.ipProto = BigInt(ipProto);
  if (network === 'ip') {
    header.ttl = BigInt(read8(frame, at + 8));
    header.ipSrc = BigInt(read32(frame, at + 12));
    header.ipDst = BigInt(read32(frame, at + 16));
  } else {
    header.ttl = BigInt(read8(frame, at + 7));
    header.ip6Src = readIpv6(frame, at + 8);
    header.ip6Dst = readIpv6(frame, at + 24);
  }
}

function readTransport(frame: Uint8Array, { transport, transportAt: at }: Layers, header: Header): void {
  header.srcPort = BigInt(isIcmp(transport) ? read8(frame, at) : read16(frame, at));
  header.dstPort = BigInt(isIcmp(transport) ? read8(frame, at + 1) : read16(frame, at + 2));
  if (transport === 'tcp') header.tcpFlags = BigInt(read16(frame, at + 12) & 0xfff);
}
