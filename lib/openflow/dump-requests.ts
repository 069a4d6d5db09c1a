import { MESSAGE_TYPE, MULTIPART, VERSION } from './protocol.ts';
import { pack } from './values.ts';
import { readHeader, readMultipart, writeMessage } from './wire.ts';

/** Every table, any output port, any group, any cookie, and an empty match. */
const ALL_FLOWS = 'ff000000 ffffffff ffffffff 00000000 0000000000000000 0000000000000000 00010004 00000000';
const ALL_GROUPS = 0xfffffffc;
const ALL_METERS = 0xffffffff;
const REQUESTS = {
  'dump-flows': [VERSION['1.3'], pack([2, MULTIPART.flow], [6, 0]), Buffer.from(ALL_FLOWS.replaceAll(' ', ''), 'hex')],
  'dump-groups': [VERSION['1.3'], pack([2, MULTIPART.groupDesc], [6, 0])],
  '-O OpenFlow15 dump-groups': [VERSION['1.5'], pack([2, MULTIPART.groupDesc], [6, 0], [4, ALL_GROUPS], [4, 0])],
  'dump-meters': [VERSION['1.3'], pack([2, MULTIPART.meterConfig], [6, 0], [4, ALL_METERS], [4, 0])],
  'dump-ports-desc': [VERSION['1.3'], pack([2, MULTIPART.portDesc], [6, 0])],
  '-O OpenFlow10 dump-ports-desc': [VERSION['1.0'], pack([2, MULTIPART.portDesc], [2, 0])],
} as const;

export type DumpCommand = keyof typeof REQUESTS;

/** A hello, and the request that `ovs-ofctl COMMAND` would send. */
export function encodeDumpRequest(command: DumpCommand, xid: number): Buffer {
  const [version, ...body] = REQUESTS[command];
  return encodeRequest(version, xid, body);
}

/** A hello, and a request for the tables' statistics, whose cost does not grow with the number of rules. */
export function encodeCountRequest(version: '1.0' | '1.3'): Buffer {
  return encodeRequest(VERSION[version], 0, [pack([2, MULTIPART.table], [version === '1.0' ? 2 : 6, 0])]);
}

/** Adds up the active rules of each table in a reply to that request. */
export function readRuleCount(reply: Buffer): number {
  const [firstAt, entryBytes] = reply[0] === VERSION['1.0'] ? [12 + 44, 64] : [16 + 4, 24];
  let count = 0;
  for (let at = firstAt; at < reply.length; at += entryBytes) count += reply.readUInt32BE(at);
  return count;
}

/** The replies to a dump request without what differs when the tables do not: their id, and each rule's age and counters. */
export function blankStatistics(command: DumpCommand, replies: Buffer[]): Buffer {
  const blanked = replies.map((reply) => {
    const copy = Buffer.from(reply).fill(0, 4, 8);
    if (command !== 'dump-flows') return copy;
    for (let at = 16; at + 48 <= copy.length; at += Math.max(48, copy.readUInt16BE(at)))
      copy.fill(0, at + 4, at + 12).fill(0, at + 32, at + 48);
    return copy;
  });
  return Buffer.concat(blanked);
}

function encodeRequest(version: number, xid: number, body: Uint8Array[]): Buffer {
  const type = version === VERSION['1.0'] ? MESSAGE_TYPE.statsRequest10 : MESSAGE_TYPE.multipartRequest;
  return Buffer.concat([writeMessage(version, MESSAGE_TYPE.hello, 0), writeMessage(version, type, xid, ...body)]);
}

export function classifyDumpReply(message: Buffer): 'part' | 'last' | 'error' | 'other' {
  const { version, type } = readHeader(message);
  const reply = version === VERSION['1.0'] ? MESSAGE_TYPE.statsReply10 : MESSAGE_TYPE.multipartReply;
  if (type !== reply) return type === MESSAGE_TYPE.error ? 'error' : 'other';
  return readMultipart(message).hasMore ? 'part' : 'last';
}
