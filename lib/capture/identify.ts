import { read16 } from '../packet/bytes.ts';
import { locateLayers } from '../packet/layers.ts';
import type { Transport } from '../packet/protocols.ts';

export interface Identity {
  /** What a switch does not rewrite. */
  lasting: string;
  /** The addresses and ports, which tell apart packets that are otherwise alike, but which a switch may rewrite. */
  ends: string;
  /** It has an IP id, so another host's packet is unlikely to be alike. */
  isNumbered?: boolean;
}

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

/** For a packet with no tag. MACs, VLANs, MPLS labels, TTL, DSCP and checksums count for nothing. */
export function identifyPacket(frame: Uint8Array): Identity {
  const { network, networkAt: at, ethType, ipProto, transport, transportAt } = locateLayers(frame);
  if (network !== 'ip' && network !== 'ip6') {
    return { lasting: `${ethType} ${latin1.decode(frame.subarray(at, at + 28))}`, ends: '' };
  }
  // Past this is padding, which some devices add.
  const end = network === 'ip' ? at + (read16(frame, at + 2) || frame.length) : at + 40 + read16(frame, at + 4);
  const cut = (from: number, to: number) => latin1.decode(frame.subarray(from, Math.min(to, end)));
  const [head, addresses] =
    network === 'ip' ? [cut(at + 2, at + 8), cut(at + 12, at + 20)] : [cut(at + 2, at + 6), cut(at + 8, at + 40)];
  const ranges: [number, number][] = transport ? LASTING[transport] : [[0, PAYLOAD_BYTES]];
  const body = ranges.map(([from, to]) => cut(transportAt + from, transportAt + to)).join('');
  const hasPorts = transport === 'tcp' || transport === 'udp' || transport === 'sctp';
  return {
    lasting: `${network} ${ipProto} ${head}${body}`,
    isNumbered: network === 'ip' && read16(frame, at + 4) !== 0,
    ends: addresses + (hasPorts ? cut(transportAt, transportAt + 4) : ''),
  };
}
