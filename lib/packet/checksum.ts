import { read8, read16, write16 } from './bytes.ts';
import type { Layers } from './layers.ts';
import { CONTROL_PROTO, IP_PROTO, type Transport } from './protocols.ts';

const CHECKSUM_OFFSET: Record<Transport, number> = { tcp: 16, udp: 6, sctp: 8, icmp: 2, icmp6: 2 };
const CONTROL_CHECKSUM_OFFSET = new Map<number, number>([
  [CONTROL_PROTO.igmp, 2],
  [CONTROL_PROTO.ospf, 12],
  [CONTROL_PROTO.pim, 2],
  [CONTROL_PROTO.vrrp, 6],
]);

const CRC32C_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1;
  return crc;
});

/** Fills in the checksums of IPv4 and of the protocol that IP carries. */
export function writeChecksums(frame: Uint8Array, layers: Layers): void {
  const { network, networkAt, transport, transportAt } = layers;
  clearChecksums(frame, layers);
  if (network === 'ip') write16(frame, networkAt + 10, fold(sumWords(frame, networkAt, transportAt)));
  const packetBytes = network === 'ip' ? read16(frame, networkAt + 2) : 40 + read16(frame, networkAt + 4);
  const end = Math.min(frame.length, networkAt + packetBytes);
  if (transport === undefined) {
    writeControlChecksum(frame, layers, end);
    return;
  }
  const at = transportAt + CHECKSUM_OFFSET[transport];
  if (transport === 'sctp') {
    const crc = computeCrc32c(frame, transportAt, end);
    for (let byte = 0; byte < 4; byte++) frame[at + byte] = crc >>> (8 * byte);
    return;
  }
  let sum = sumWords(frame, transportAt, end);
  if (transport !== 'icmp') {
    const addresses =
      network === 'ip'
        ? sumWords(frame, networkAt + 12, networkAt + 20)
        : sumWords(frame, networkAt + 8, networkAt + 40);
    sum += addresses + IP_PROTO[transport] + (end - transportAt);
  }
  // To UDP, 0 means that there is no checksum.
  write16(frame, at, transport === 'udp' ? fold(sum) || 0xffff : fold(sum));
}

/** The Internet checksum. */
export function computeChecksum(bytes: Uint8Array): number {
  return fold(sumWords(bytes, 0, bytes.length));
}

/** For the versions that probes use, in which only IPv6 has a pseudo-header. */
function writeControlChecksum(frame: Uint8Array, layers: Layers, end: number): void {
  const { network, networkAt, ipProto, transportAt } = layers;
  const offset = CONTROL_CHECKSUM_OFFSET.get(ipProto);
  if (offset === undefined || (network === 'ip6' && ipProto === CONTROL_PROTO.igmp)) return;
  const pseudoHeader =
    network === 'ip6' ? sumWords(frame, networkAt + 8, networkAt + 40) + ipProto + end - transportAt : 0;
  write16(frame, transportAt + offset, 0);
  write16(frame, transportAt + offset, fold(pseudoHeader + sumWords(frame, transportAt, end)));
}

export function clearChecksums(frame: Uint8Array, { network, networkAt, transport, transportAt }: Layers): void {
  if (network === 'ip') write16(frame, networkAt + 10, 0);
  if (transport === undefined) return;
  const at = transportAt + CHECKSUM_OFFSET[transport];
  write16(frame, at, 0);
  if (transport === 'sctp') write16(frame, at + 2, 0);
}

function sumWords(frame: Uint8Array, start: number, end: number): number {
  let sum = 0;
  for (let at = start; at < end; at += 2) sum += at + 1 < end ? read16(frame, at) : read8(frame, at) << 8;
  return sum;
}

function fold(sum: number): number {
  let folded = sum;
  while (folded > 0xffff) folded = (folded & 0xffff) + (folded >>> 16);
  return folded ^ 0xffff;
}

function computeCrc32c(frame: Uint8Array, start: number, end: number): number {
  let crc = -1;
  for (let at = start; at < end; at++) crc = (crc >>> 8) ^ (CRC32C_TABLE[(crc ^ read8(frame, at)) & 255] ?? 0);
  return ~crc;
}
