import type { CtAction } from '../rules/rule.ts';
import type { Commit, ModelPacket } from './packet.ts';
import { flattenActions, listGroupActions, type SwitchTables } from './switch-tables.ts';

const STATE = { new: 0x01n, inv: 0x10n, trk: 0x20n, src: 0x40n, dst: 0x80n } as const;
const [FIN, SYN, RST, PSH, ACK, URG] = [0x01, 0x02, 0x04, 0x08, 0x10, 0x20];
const SIX_FLAGS = 0x3fn;
const ALL_BITS = (1n << 128n) - 1n;
/** The tracker picks up a connection from its SYN, or from the middle. */
const OPENING_FLAGS = Array.from({ length: 64 }, (_, flags) => flags).filter((flags) => {
  if (flags & ACK) return !(flags & SYN);
  return !(flags & (FIN | PSH | URG)) && Boolean(flags & SYN) !== Boolean(flags & RST);
});
/** Echo, timestamp and information requests. */
const ICMP_REQUESTS = [8, 13, 15];
const ICMP6_ECHO_REQUEST = 128;

/**
 * Does to a connection's first packet what the connection tracker of Open vSwitch's userspace datapath does: sets its
 * ct fields, commits it and translates it. Where the result cannot be known, it returns the reason instead.
 */
export function trackPacket(packet: ModelPacket, action: CtAction): string | undefined {
  const isVisible = action.table !== undefined || action.mayTranslate;
  if (!packet.commits) return 'uses ct, whose result depends on the connections that the switch has seen';
  if (!packet.is('ip')) return 'uses ct on a packet that is not IP';
  const zone = typeof action.zone === 'number' ? action.zone : packet.read(action.zone);
  const earlier = packet.commits.find((commit) => commit.zone === zone);
  // A repeated SYN is still new to the tracker, but any other TCP segment may count as established.
  const isDoubtful = earlier && (earlier.isRewritten || action.nat || (packet.is('tcp') && !isSyn(packet)));
  if (isDoubtful && isVisible) return `uses ct in zone ${zone}, where the same packet has been committed already`;

  const isValid = canOpenConnection(packet);
  const commit: Commit = { zone, ctMark: 0n, ctLabel: 0n, isRewritten: false, ...earlier };
  const nat = isValid && action.commit ? action.nat : undefined;
  if (isValid && action.commit) {
    for (const { field, value, mask } of action.writes) commit[field] = (commit[field] & ~mask) | (value & mask);
    packet.commits = [...packet.commits.filter((other) => other !== earlier), commit];
  }
  if (nat) {
    if (!packet.is('ipv4')) return 'translates an IPv6 packet to an IPv4 address';
    packet.write(nat.end === 'src' ? 'ipSrc' : 'ipDst', nat.ip, 0xffffffffn);
    if (nat.port !== undefined && hasPorts(packet)) packet.write(`${nat.end}Port`, nat.port, 0xffffn);
  }
  packet.write('ctState', STATE.trk | (isValid ? STATE.new : STATE.inv) | (nat ? STATE[nat.end] : 0n), 0xffn);
  packet.write('ctZone', BigInt(zone), 0xffffn);
  packet.write('ctMark', commit.ctMark, 0xffffffffn);
  packet.write('ctLabel', commit.ctLabel, ALL_BITS);
  return undefined;
}

/** Only the copy that `ct` sends to its table sees the ct fields. The actions after `ct` have an untracked packet. */
export function untrackPacket(packet: ModelPacket): void {
  for (const field of ['ctState', 'ctZone', 'ctMark', 'ctLabel'] as const) packet.write(field, 0n, ALL_BITS);
}

export function usesConntrack(tables: SwitchTables): boolean {
  return [...tables.rules.flatMap(({ actions }) => flattenActions(actions)), ...listGroupActions(tables)].some(
    (action) => action.kind === 'ct' || (action.kind === 'unknown' && action.name.startsWith('ct ')),
  );
}

function canOpenConnection(packet: ModelPacket): boolean {
  if (packet.is('icmp')) return packet.isAmong('srcPort', ICMP_REQUESTS) && packet.isAmong('dstPort', [0]);
  if (packet.is('icmp6')) return packet.isAmong('srcPort', [ICMP6_ECHO_REQUEST]) && packet.isAmong('dstPort', [0]);
  if (!hasPorts(packet)) return true;
  if (packet.isAmong('srcPort', [0]) || packet.isAmong('dstPort', [0])) return false;
  return !packet.is('tcp') || packet.isAmong('tcpFlags', OPENING_FLAGS, SIX_FLAGS);
}

function hasPorts(packet: ModelPacket): boolean {
  return packet.is('tcp') || packet.is('udp');
}

function isSyn(packet: ModelPacket): boolean {
  return packet.isAmong('tcpFlags', [SYN], SIX_FLAGS);
}
