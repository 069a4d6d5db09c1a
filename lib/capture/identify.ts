import { read16 } from '../packet/bytes.ts';
import { locateLayers, TRANSPORT_HEADER_BYTES } from '../packet/layers.ts';
import { IP6_EXTENSION, isIcmp, type Transport } from '../packet/protocols.ts';
import { readTag, TAG_BYTES, TAG_MAGIC, TAG_OFFSETS, type Tag } from '../packet/tag.ts';
import type { CapturePacket } from './capture.ts';
import { MAX_PROBE_BYTES } from './gathered.ts';

type Captured = Pick<CapturePacket, 'frame' | 'wireBytes'>;

export interface Identity {
  /** The start of `lasting`, which the network header alone gives. */
  head: string;
  /** What a switch does not rewrite, in the frame's order, so that a cut frame gives the start of it. */
  lasting: string;
  /** The addresses and ports, which tell apart packets that are otherwise alike, but which a switch may rewrite. */
  ends: string;
  /** It has an IP id, so another host's packet is unlikely to be alike. */
  isNumbered?: boolean;
  /** A snap length took some of `lasting`. */
  isPartial: boolean;
}

const CHECK_SEQUENCE_BYTES = 4;
const MAGIC = String.fromCharCode(...TAG_MAGIC);
const OTHER_BYTES = 28;
/** Short enough to be within any usual snap length. */
const PAYLOAD_BYTES = 16;
/** For each transport: the ranges of its bytes that do not change. */
const LASTING: Record<Transport, [number, number][]> = {
  tcp: [[4, 16]],
  udp: [
    [4, 6],
    [8, 8 + PAYLOAD_BYTES],
  ],
  sctp: [
    [4, 8],
    [12, 12 + PAYLOAD_BYTES],
  ],
  icmp: [
    [0, 2],
    [4, 8 + PAYLOAD_BYTES],
  ],
  icmp6: [
    [0, 2],
    [4, 8 + PAYLOAD_BYTES],
  ],
};
const latin1 = new TextDecoder('latin1');

/** Identifies a packet that has no tag. MACs, VLANs, MPLS labels, TTL, DSCP and checksums are ignored. */
export function identifyPacket({ frame, wireBytes }: Captured): Identity {
  const { network, networkAt: at, ethType, ipProto, transport, transportAt } = locateLayers(frame);
  if (network !== 'ip' && network !== 'ip6') {
    const body = latin1.decode(frame.subarray(at, at + OTHER_BYTES));
    const isPartial = frame.length < Math.min(wireBytes, at + OTHER_BYTES);
    // A short frame is captured bare at its sender, and padded with zeros further on.
    const lasting = `${ethType} ${isPartial ? body : body.padEnd(OTHER_BYTES, '\0')}`;
    return { head: `${ethType} `, lasting, ends: '', isPartial };
  }
  const end = findEnd({ frame, wireBytes });
  const cut = (from: number, to: number) => latin1.decode(frame.subarray(from, Math.min(to, end)));
  const [head, addresses] =
    network === 'ip' ? [cut(at + 2, at + 8), cut(at + 12, at + 20)] : [cut(at + 2, at + 6), cut(at + 8, at + 40)];
  const ranges: [number, number][] = transport ? LASTING[transport] : [[0, PAYLOAD_BYTES]];
  const body = ranges.map(([from, to]) => cut(transportAt + from, transportAt + to)).join('');
  const hasPorts = transport === 'tcp' || transport === 'udp' || transport === 'sctp';
  return {
    head: `${network} ${ipProto} ${head}`,
    lasting: `${network} ${ipProto} ${head}${body}`,
    isPartial: frame.length < Math.min(wireBytes, end, transportAt + (ranges.at(-1)?.[1] ?? 0)),
    isNumbered: network === 'ip' && read16(frame, at + 4) !== 0,
    ends: addresses + (hasPorts ? cut(transportAt, transportAt + 4) : ''),
  };
}

/** The tag ends the packet, which a check sequence or a tap's trailer may follow. Its last bytes need not be there. */
export function findTag(captured: Captured): Tag | undefined {
  const { frame, wireBytes } = captured;
  for (const end of [wireBytes, wireBytes - CHECK_SEQUENCE_BYTES, findEnd(captured), frame.length]) {
    const tag = end <= frame.length ? readTag(frame.subarray(0, end)) : readCutTag(frame, end);
    if (tag) return tag;
  }
  return undefined;
}

function readCutTag(frame: Uint8Array, end: number): Tag | undefined {
  const kept = frame.length - (end - TAG_BYTES);
  if (kept <= TAG_OFFSETS.flags) return undefined;
  // The two bytes after the flags tell an ICMP probe from a reply that quotes it.
  if (isIcmp(locateLayers(frame).transport) && kept <= TAG_OFFSETS.flags + 2) return undefined;
  const whole = new Uint8Array(end);
  whole.set(frame);
  return readTag(whole);
}

/** What is left of the bytes where a probe has its tag. */
export function readTagPlace(captured: Captured): string {
  const end = findEnd(captured);
  return latin1.decode(captured.frame.subarray(Math.max(0, end - TAG_BYTES), end));
}

/** Whether a probe's tag may have been in the bytes that were cut. */
export function mayHaveLostTag(captured: Captured): boolean {
  const { frame, wireBytes } = captured;
  if (frame.length >= wireBytes || wireBytes > MAX_PROBE_BYTES) return false;
  return MAGIC.startsWith(readTagPlace(captured).slice(0, MAGIC.length));
}

/** The outermost header that a snap length cut into. */
export function findCutHeader({ frame, wireBytes }: Captured): 'network' | 'transport' | undefined {
  if (frame.length >= wireBytes) return undefined;
  const { network, ipProto, transport, transportAt } = locateLayers(frame);
  const isInExtensions = network === 'ip6' && Object.values<number>(IP6_EXTENSION).includes(ipProto);
  if (frame.length < transportAt || isInExtensions) return 'network';
  return transport && frame.length < transportAt + TRANSPORT_HEADER_BYTES[transport] ? 'transport' : undefined;
}

/** A mirror port that truncates, or `editcap -L`, records a cut frame as whole. Its IP header still has the length. */
export function measureOriginal(captured: Captured): number {
  return Math.max(captured.wireBytes, findEnd(captured));
}

/** Where the packet ends by its IP header. Past that is padding, which some devices add. */
function findEnd({ frame, wireBytes }: Captured): number {
  const { network, networkAt: at } = locateLayers(frame);
  if (network === 'ip6') return at + 40 + read16(frame, at + 4);
  const length = network === 'ip' ? read16(frame, at + 2) : 0;
  return length > 0 ? at + length : wireBytes;
}
