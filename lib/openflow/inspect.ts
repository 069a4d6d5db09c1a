/** What a relay needs to know of a message, in OpenFlow 1.0 or 1.3. */
export type Inspected =
  | { kind: 'error'; isHelloFailure: boolean }
  | { kind: 'echo-request' | 'echo-reply' | 'features-reply' | 'table-change' | 'other' }
  | { kind: 'packet-in'; inPort?: number; frame: Buffer }
  | { kind: 'packet-out'; inPort?: number; outputs: PacketOutput[]; frame: Buffer };

/** `indirect` stands for a table, a group or anything else whose ports the message does not tell. */
export type PacketOutput = number | 'flood' | 'indirect';

const OPENFLOW_10 = 1;
const ECHO_REQUEST = 2;
const NICIRA_PACKET_IN = 0x00002320_00000011n;
const OXM_IN_PORT = 0x80000004;
/** Reserved ports, by their low 16 bits. */
const PORT = { firstReserved: 0xff00, inPort: 0xfff8, table: 0xfff9, normal: 0xfffa, flood: 0xfffb, all: 0xfffc };
const ACTION = { output: 0, enqueue10: 11, group: 22, extension: 0xffff };

/** A message that is cut short is `other`: it is for its receiver to refuse. */
export function inspectMessage(message: Buffer): Inspected {
  try {
    return inspect(message, message[0] === OPENFLOW_10);
  } catch (error) {
    if (error instanceof RangeError) return { kind: 'other' };
    throw error;
  }
}

export function encodeEchoRequest(version: number, xid: number): Buffer {
  const message = Buffer.of(version, ECHO_REQUEST, 0, 8, 0, 0, 0, 0);
  message.writeUInt32BE(xid, 4);
  return message;
}

function inspect(message: Buffer, isOld: boolean): Inspected {
  switch (message[1]) {
    case 1:
      return { kind: 'error', isHelloFailure: message.readUInt16BE(8) === 0 };
    case ECHO_REQUEST:
      return { kind: 'echo-request' };
    case 3:
      return { kind: 'echo-reply' };
    case 4:
      return inspectExtension(message);
    case 6:
      return { kind: 'features-reply' };
    case 10:
      return inspectPacketIn(message, isOld);
    case 13:
      return inspectPacketOut(message, isOld);
    case 14:
    case 15:
      return { kind: 'table-change' };
    default:
      return { kind: 'other' };
  }
}

function inspectPacketIn(message: Buffer, isOld: boolean): Inspected {
  if (isOld) return { kind: 'packet-in', inPort: message.readUInt16BE(14), frame: message.subarray(18) };
  const matchEnd = 24 + message.readUInt16BE(26);
  let inPort: number | undefined;
  for (let at = 28; at < matchEnd; at += 4 + message.readUInt8(at + 3)) {
    if (message.readUInt32BE(at) === OXM_IN_PORT) inPort = message.readUInt16BE(at + 6);
  }
  return { kind: 'packet-in', inPort, frame: message.subarray(matchEnd + (-matchEnd & 7) + 2) };
}

function inspectExtension(message: Buffer): Inspected {
  if (message.readBigUInt64BE(8) !== NICIRA_PACKET_IN) return { kind: 'other' };
  const matchEnd = 40 + message.readUInt16BE(32);
  return { kind: 'packet-in', frame: message.subarray(matchEnd + (-matchEnd & 7) + 2) };
}

function inspectPacketOut(message: Buffer, isOld: boolean): Inspected {
  const readPort = (at: number) => message.readUInt16BE(isOld ? at : at + 2);
  const inPort = readPort(12);
  const actionsAt = isOld ? 16 : 24;
  const actionsEnd = actionsAt + message.readUInt16BE(isOld ? 14 : 16);
  const outputs: PacketOutput[] = [];
  for (let at = actionsAt; at < actionsEnd; at += Math.max(8, message.readUInt16BE(at + 2))) {
    const type = message.readUInt16BE(at);
    if (type === ACTION.group || type === ACTION.extension) outputs.push('indirect');
    if (type !== ACTION.output && !(isOld && type === ACTION.enqueue10)) continue;
    const port = readPort(at + 4);
    if (port === PORT.inPort) outputs.push(inPort);
    else if (port === PORT.flood || port === PORT.all) outputs.push('flood');
    else if (port === PORT.table || port === PORT.normal) outputs.push('indirect');
    else if (port < PORT.firstReserved && port !== inPort) outputs.push(port);
  }
  const frame = message.subarray(actionsEnd);
  return { kind: 'packet-out', inPort: inPort < PORT.firstReserved ? inPort : undefined, outputs, frame };
}
