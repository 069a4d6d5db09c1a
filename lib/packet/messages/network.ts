import { computeChecksum } from '../checksum.ts';
import type { Header } from '../header.ts';
import { CONTROL_PROTO, IP6_EXTENSION } from '../protocols.ts';
import { TAG_BYTES } from '../tag.ts';
import { type Message, type MessageBuilder, pack, zeros } from './parts.ts';

/** Set aside for experiments, so nothing parses what it carries. */
export const EXPERIMENTAL_PROTO = 253;
const NO_NEXT_HEADER = 59;
/** Filled in with the other checksums, once the tag is written. */
const CHECKSUM = zeros(2);
const [HELLO_SECONDS, DEAD_SECONDS] = [10, 40];

const OVER_IPV4 = new Map<number, MessageBuilder>([
  [CONTROL_PROTO.igmp, buildIgmpReport],
  [CONTROL_PROTO.ospf, buildOspf2Hello],
  [CONTROL_PROTO.pim, buildPimHello],
  [CONTROL_PROTO.vrrp, buildVrrp2],
  [IP6_EXTENSION.authentication, buildAuthenticationHeader],
]);
const OVER_IPV6 = new Map<number, MessageBuilder>([
  [CONTROL_PROTO.ospf, buildOspf3Hello],
  [CONTROL_PROTO.pim, buildPimHello],
  [CONTROL_PROTO.vrrp, buildVrrp3],
]);

export function buildIpMessage(header: Header, isIpv6: boolean): Message | undefined {
  return (isIpv6 ? OVER_IPV6 : OVER_IPV4).get(Number(header.ipProto))?.(header);
}

/** The chassis and the port are named by the MAC, and live for 120 s. The tag follows the End TLV. */
export function buildLldp({ ethSrc }: Header): Message {
  const tlv = (type: number, value: number[]) => [type << 1, value.length, ...value];
  const mac = pack(ethSrc, 6);
  return [tlv(1, [4, ...mac]), tlv(2, [3, ...mac]), tlv(3, pack(120, 2)), tlv(0, [])].flat();
}

/** Label 16, the first that is not reserved, at the bottom of the stack. ONOS and Ryu both take what follows for IP. */
export function buildLabelledPacket(): Message {
  const [padding, from, to] = [zeros(8), 0xc0000201n, 0xc0000202n];
  return [pack(0x00010140, 4), buildInnerIpv4(from, to, padding.length), padding].flat();
}

/** The header of a packet that holds some padding and the tag. */
export function buildInnerIpv4(from: bigint, to: bigint, paddingBytes = 0): number[] {
  const start = [0x45, 0, ...pack(20 + paddingBytes + TAG_BYTES, 2), ...zeros(4), 64, EXPERIMENTAL_PROTO];
  const addresses = [...pack(from, 4), ...pack(to, 4)];
  return [...start, ...pack(computeChecksum(Uint8Array.from([...start, ...addresses])), 2), ...addresses];
}

/** Version 3. Its one record includes no source of 233.252.0.1, so it joins nothing. The tag is auxiliary data. */
function buildIgmpReport(): Message {
  return [[0x22, 0], CHECKSUM, pack(1, 4), [1, TAG_BYTES / 4, 0, 0], [233, 252, 0, 1]].flat();
}

/** In area 0, from a router of priority 0. The tag is the list of neighbours. */
function buildOspf2Hello({ ipSrc }: Header): Message {
  const common = [[2, 1], pack(44 + TAG_BYTES, 2), pack(ipSrc, 4), zeros(4), CHECKSUM, zeros(10)];
  const hello = [[255, 255, 255, 0], pack(HELLO_SECONDS, 2), [2, 0], pack(DEAD_SECONDS, 4), zeros(8)];
  return [...common, ...hello].flat();
}

function buildOspf3Hello({ ip6Src }: Header): Message {
  const common = [[3, 1], pack(36 + TAG_BYTES, 2), pack(ip6Src, 4), zeros(4), CHECKSUM, zeros(2)];
  const hello = [pack(1, 4), pack(0x13, 4), pack(HELLO_SECONDS, 2), pack(DEAD_SECONDS, 2), zeros(8)];
  return [...common, ...hello].flat();
}

/** A hold time of 0 makes no neighbour. The tag is option 65001, which is for private use. */
function buildPimHello(): Message {
  return [[0x20, 0], CHECKSUM, [0, 1, 0, 2, 0, 0], pack(65001, 2), pack(TAG_BYTES, 2)].flat();
}

/** Router 1, at the lowest priority. The tag is the last three of four addresses, and the unused password. */
function buildVrrp2({ ipSrc }: Header): Message {
  return [[0x21, 1, 1, 4, 0, 1], CHECKSUM, pack(ipSrc, 4)].flat();
}

/** The tag ends the first of two addresses, which is link-local, and is the second. */
function buildVrrp3(): Message {
  return [[0x31, 1, 1, 2, 0, 100], CHECKSUM, [0xfe, 0x80], zeros(10)].flat();
}

/** The first security parameter index that is not reserved. The tag is the integrity check value. */
function buildAuthenticationHeader(): Message {
  return [[NO_NEXT_HEADER, (12 + TAG_BYTES) / 4 - 2, 0, 0], pack(256, 4), pack(1, 4)].flat();
}
