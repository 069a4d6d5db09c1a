import { MESSAGE_TYPE, MULTIPART, VERSION } from './protocol.ts';
import { pack } from './values.ts';
import { readHeader, readMultipart, writeMessage } from './wire.ts';

/** Every table, any output port, any group, any cookie, and an empty match. */
const ALL_FLOWS = 'ff000000 ffffffff ffffffff 00000000 0000000000000000 0000000000000000 00010004 00000000';
const BODIES = {
  'dump-flows': [pack([2, MULTIPART.flow], [6, 0]), Buffer.from(ALL_FLOWS.replaceAll(' ', ''), 'hex')],
  'dump-groups': [pack([2, MULTIPART.groupDesc], [6, 0])],
  'dump-ports-desc': [pack([2, MULTIPART.portDesc], [6, 0])],
};

export type DumpCommand = keyof typeof BODIES;

/** A hello, and the OpenFlow 1.3 request that `ovs-ofctl COMMAND` would send. */
export function encodeDumpRequest(command: DumpCommand, xid: number): Buffer {
  const request = writeMessage(VERSION['1.3'], MESSAGE_TYPE.multipartRequest, xid, ...BODIES[command]);
  return Buffer.concat([writeMessage(VERSION['1.3'], MESSAGE_TYPE.hello, 0), request]);
}

export function classifyDumpReply(message: Buffer): 'part' | 'last' | 'error' | 'other' {
  const { type } = readHeader(message);
  if (type !== MESSAGE_TYPE.multipartReply) return type === MESSAGE_TYPE.error ? 'error' : 'other';
  return readMultipart(message).hasMore ? 'part' : 'last';
}
