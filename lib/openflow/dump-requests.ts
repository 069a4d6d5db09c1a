export type DumpCommand = 'dump-flows' | 'dump-groups' | 'dump-ports-desc';

const ALL_FLOWS = 'ff000000 ffffffff ffffffff 00000000 0000000000000000 0000000000000000 00010004 00000000';
const BODIES = {
  'dump-flows': `0001 0000 00000000 ${ALL_FLOWS}`,
  'dump-groups': '0007 0000 00000000',
  'dump-ports-desc': '000d 0000 00000000',
};
const TYPE = { hello: 0, error: 1, request: 18, reply: 19 };

/** A hello, and the OpenFlow 1.3 request that `ovs-ofctl COMMAND` would send. */
export function encodeDumpRequest(command: DumpCommand, xid: number): Buffer {
  const body = Buffer.from(BODIES[command].replaceAll(' ', ''), 'hex');
  const bytes = Buffer.concat([
    Buffer.of(4, TYPE.hello, 0, 8, 0, 0, 0, 0, 4, TYPE.request, 0, 8 + body.length, 0, 0, 0, 0),
    body,
  ]);
  bytes.writeUInt32BE(xid, 12);
  return bytes;
}

export function classifyDumpReply(message: Buffer): 'part' | 'last' | 'error' | 'other' {
  if (message[1] !== TYPE.reply) return message[1] === TYPE.error ? 'error' : 'other';
  return message.readUInt16BE(10) & 1 ? 'part' : 'last';
}
