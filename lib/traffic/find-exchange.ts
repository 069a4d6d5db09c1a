import { read8, read32 } from '../packet/bytes.ts';
import { decodeFrame } from '../packet/decode.ts';
import type { Header } from '../packet/header.ts';
import { locateLayers } from '../packet/layers.ts';
import { isIcmp } from '../packet/protocols.ts';
import type { FollowedPacket } from './follow-packets.ts';
import { ANSWER_MARK_AT, type Exchange, type ExchangeResult, TCP, TOKEN_BYTES } from './recording.ts';

/** A request, and what came back for it. */
export interface Round {
  request: FollowedPacket;
  reply?: FollowedPacket;
  /** In place of a reply: a TCP reset, or an ICMP error. */
  refusal?: FollowedPacket;
}

const ECHO_REPLIES = [0, 129];
const ICMP_ERRORS = { icmp: [3, 11, 12], icmp6: [1, 2, 3, 4] };
/** An ICMP error quotes at least this much of the transport header. */
const QUOTED_BYTES = 8;

/**
 * Picks an exchange's packets: those of the try that was answered, or else of the last. TCP has a second round, for the
 * data that follows its handshake.
 */
export function findRounds(packets: FollowedPacket[], exchange: Exchange, result: ExchangeResult): Round[] {
  const own = packets.filter(({ from }) => from === exchange.from);
  const hasToken = (packet: FollowedPacket) => !isError(packet) && holds(packet.frame, result.token);
  const complete = (request: FollowedPacket | undefined, isReply: (packet: FollowedPacket) => boolean): Round[] => {
    if (request === undefined) return [];
    // Through a NAT, a host may call itself.
    const mayAnswer = (from: string) => from !== request.from || exchange.to.includes(from);
    const later = packets.filter(({ startNs, from }) => startNs > request.startNs && mayAnswer(from));
    const refusal = later.find((one) => quotes(one, request) || (isReset(one) && isReverse(one, request)));
    // Where another host has the address too, the verdict must not depend on which was quicker.
    const reply = later.find((one) => exchange.to.includes(one.from) && isReply(one)) ?? later.find(isReply);
    return [{ request, reply, refusal }];
  };
  const pick = (tries: FollowedPacket[]) => tries.findLast(({ isLate }) => !isLate) ?? tries[0];

  if (exchange.protocol !== 'tcp') {
    const readTry = ({ frame }: FollowedPacket) => read32(frame, locateLayers(frame).transportAt + 8 + TOKEN_BYTES);
    const tries = own.filter(hasToken);
    const request = tries.find((one) => readTry(one) === result.answeredTry) ?? pick(tries);
    return complete(request, (one) => {
      if (request === undefined) return false;
      return hasToken(one)
        ? readTry(one) === readTry(request) && isAnswer(one, result)
        : exchange.protocol === 'udp' && isReverse(one, request);
    });
  }
  const segments = own.filter(
    (one) =>
      isTcp(one) && Number(one.header.srcPort) === result.sourcePort && Number(one.header.dstPort) === exchange.port,
  );
  const syn = pick(segments.filter(({ header }) => header.tcpFlags & TCP.syn));
  const readNumber = ({ frame }: FollowedPacket, offset: number) =>
    read32(frame, locateLayers(frame).transportAt + offset);
  // NAT changes addresses and ports, and leaves sequence numbers alone.
  const accepts = (one: FollowedPacket) =>
    isTcp(one) &&
    (one.header.tcpFlags & (TCP.syn | TCP.ack)) === (TCP.syn | TCP.ack) &&
    syn !== undefined &&
    readNumber(one, 8) === (readNumber(syn, 4) + 1) % 2 ** 32;
  // A server answers the first copy of the data that it gets, and later repeats that answer by its own clock.
  const data = segments.filter(hasToken);
  const echo = packets.find((one) => hasToken(one) && isAnswer(one, result));
  const sent = echo ? data.findLast(({ startNs }) => startNs < echo.startNs) : pick(data);
  return [...complete(syn, accepts), ...complete(sent, (one) => one === echo)];
}

/** Tells an answer from the request, which has the same token, and which a router sends on. */
function isAnswer({ frame }: FollowedPacket, { token, hasOtherServer }: ExchangeResult): boolean {
  const { transport, transportAt } = locateLayers(frame);
  if (isIcmp(transport)) return ECHO_REPLIES.includes(read8(frame, transportAt));
  return hasOtherServer || read8(frame, Buffer.from(frame).indexOf(token) + ANSWER_MARK_AT) === 1;
}

/** The packet as it was sent, and as it was at each node that it came to. */
function listForms(packet: FollowedPacket): Uint8Array[] {
  return [packet.frame, ...packet.follow().tree.hops.flatMap(({ egress }) => egress?.frame ?? [])];
}

function isReverse({ header }: FollowedPacket, request: FollowedPacket): boolean {
  const mirrors = (other: Header) =>
    header.dstPort === other.srcPort &&
    header.srcPort === other.dstPort &&
    header.ipDst === other.ipSrc &&
    header.ip6Dst === other.ip6Src;
  return header.ipProto === request.header.ipProto && listForms(request).some((form) => mirrors(decodeFrame(form)));
}

function quotes(error: FollowedPacket, request: FollowedPacket): boolean {
  const readStart = (frame: Uint8Array) => frame.subarray(locateLayers(frame).transportAt).subarray(0, QUOTED_BYTES);
  return isError(error) && listForms(request).some((form) => holds(error.frame, readStart(form)));
}

function isError({ frame }: FollowedPacket): boolean {
  const { transport, transportAt } = locateLayers(frame);
  return isIcmp(transport) && ICMP_ERRORS[transport === 'icmp' ? 'icmp' : 'icmp6'].includes(read8(frame, transportAt));
}

function isTcp({ frame }: FollowedPacket): boolean {
  return locateLayers(frame).transport === 'tcp';
}

function isReset(packet: FollowedPacket): boolean {
  return isTcp(packet) && (packet.header.tcpFlags & TCP.reset) !== 0n;
}

function holds(frame: Uint8Array, bytes: Uint8Array): boolean {
  return Buffer.from(frame.buffer, frame.byteOffset, frame.length).includes(Buffer.from(bytes));
}
