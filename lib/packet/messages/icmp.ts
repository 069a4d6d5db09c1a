import type { Header } from '../header.ts';
import { TAG_BYTES } from '../tag.ts';
import { buildInnerIpv4, EXPERIMENTAL_PROTO } from './network.ts';
import { type Message, type MessageBuilder, pack, zeros } from './parts.ts';

const UNUSED = zeros(4);
const MIN_IPV6_MTU = 1280;
const [SOURCE_MAC, TARGET_MAC] = [1, 2];
/** Neighbour discovery's nonce option, three units of 8 bytes long, holds the tag. */
const NONCE = [14, 3, 0, 0];
/** ff0e::db8:0:1, a group for documentation. */
const GROUP = pack((0xff0en << 112n) | 0xdb800000001n, 16);

const quoteIpv4 = ({ ipSrc, ipDst }: Header) => buildInnerIpv4(ipDst, ipSrc);
const reportIpv4Error: MessageBuilder = (header) => [...UNUSED, ...quoteIpv4(header)];
const reportIpv6Error: MessageBuilder = (header) => [...UNUSED, ...quoteIpv6(header)];
/** Ryu reads any long listener message as a version 2 query, so zeros stand where that has its count of sources. */
const reportListener: MessageBuilder = () => [UNUSED, GROUP, zeros(4)].flat();

const ICMP = new Map<number, MessageBuilder>([
  // Unreachable, source quench, time exceeded and parameter problem.
  ...[3, 4, 11, 12].map((type) => [type, reportIpv4Error] as const),
  // A redirect, to its sender.
  [5, (header) => [...pack(header.ipSrc, 4), ...quoteIpv4(header)]],
]);

const ICMP6 = new Map<number, MessageBuilder>([
  // Unreachable, time exceeded and parameter problem, and then packet too big.
  ...[1, 3, 4].map((type) => [type, reportIpv6Error] as const),
  [2, (header) => [...pack(MIN_IPV6_MTU, 4), ...quoteIpv6(header)]],
  // A general query for listeners, with the default timers; a report; done; a version 2 report that joins nothing.
  [130, () => [pack(10_000, 2), zeros(18), [2, 125, 0, 0]].flat()],
  [131, reportListener],
  [132, reportListener],
  [143, () => [pack(1, 4), [1, TAG_BYTES / 4, 0, 0], GROUP].flat()],
  // A router solicitation, and an advertisement whose lifetime of 0 offers no default route.
  [133, (header) => [...UNUSED, ...listOptions(header, SOURCE_MAC)]],
  [134, (header) => [...zeros(12), ...listOptions(header, SOURCE_MAC)]],
  // A neighbour solicitation, a neighbour advertisement and a redirect.
  [135, (header) => [UNUSED, packTarget(header), listOptions(header, SOURCE_MAC)].flat()],
  [136, (header) => [UNUSED, pack(header.ip6Src, 16), listOptions(header, TARGET_MAC)].flat()],
  [137, (header) => [UNUSED, pack(header.ip6Src, 16), pack(header.ip6Src, 16), NONCE].flat()],
]);

/** What follows the checksum. An error quotes a packet that went the other way, whose payload is the tag. */
export function buildIcmpBody(header: Header, isIpv6: boolean): Message | undefined {
  return (isIpv6 ? ICMP6 : ICMP).get(Number(header.srcPort))?.(header);
}

function quoteIpv6({ ip6Src, ip6Dst }: Header): number[] {
  return [[0x60, 0, 0, 0], pack(TAG_BYTES, 2), [EXPERIMENTAL_PROTO, 64], pack(ip6Dst, 16), pack(ip6Src, 16)].flat();
}

/** A sender that has no address yet may not give its MAC. */
function listOptions({ ethSrc, ip6Src }: Header, macOption: number): number[] {
  return ip6Src === 0n ? NONCE : [macOption, 1, ...pack(ethSrc, 6), ...NONCE];
}

/** A target is never a group, so a solicitation to one asks for the address in the sender's /104 that ends as it does. */
function packTarget({ ip6Src, ip6Dst }: Header): number[] {
  const isGroup = ip6Dst >> 120n === 0xffn;
  return isGroup ? [...pack(ip6Src >> 24n, 13), ...pack(ip6Dst, 3)] : pack(ip6Dst, 16);
}
