import { OpenFlowError } from './openflow-error.ts';
import { ACTION, FIRST_RESERVED_PORT, HELLO_FAILED, MESSAGE_TYPE, NICIRA, RESERVED_PORT, VERSION } from './protocol.ts';
import { read, readActions, readFrameAfterMatch, readHeader, readPacketIn, readPort, slice } from './wire.ts';

/** What a relay needs to know of a message, in OpenFlow 1.0 or 1.3. */
export type Inspected =
  | { kind: 'error'; isHelloFailure: boolean }
  | { kind: PlainKind | 'other' }
  | { kind: 'packet-in'; inPort?: number; frame: Buffer }
  | { kind: 'packet-out'; inPort?: number; outputs: PacketOutput[]; frame: Buffer };

/** `indirect` stands for a table, a group or anything else whose ports the message does not tell. */
export type PacketOutput = number | 'flood' | 'indirect';

type PlainKind = 'echo-request' | 'echo-reply' | 'features-reply' | 'table-change';

/** The messages whose body does not matter. OpenFlow 1.0 gives `groupMod`'s number to a change of a port. */
const KINDS: Record<number, PlainKind> = {
  [MESSAGE_TYPE.echoRequest]: 'echo-request',
  [MESSAGE_TYPE.echoReply]: 'echo-reply',
  [MESSAGE_TYPE.featuresReply]: 'features-reply',
  [MESSAGE_TYPE.flowMod]: 'table-change',
  [MESSAGE_TYPE.groupMod]: 'table-change',
};

/** A message that is cut short is `other`: it is for its receiver to refuse. */
export function inspectMessage(message: Buffer): Inspected {
  try {
    return inspect(message);
  } catch (error) {
    if (error instanceof OpenFlowError) return { kind: 'other' };
    throw error;
  }
}

function inspect(message: Buffer): Inspected {
  const { version, type } = readHeader(message);
  switch (type) {
    case MESSAGE_TYPE.error:
      return { kind: 'error', isHelloFailure: read(message, 8, 2) === HELLO_FAILED };
    case MESSAGE_TYPE.experimenter:
      return inspectExperimenter(message);
    case MESSAGE_TYPE.packetIn: {
      const { inPort, frame } = readPacketIn(message, version);
      return { kind: 'packet-in', inPort: inPort && inPort & 0xffff, frame };
    }
    case MESSAGE_TYPE.packetOut:
      return inspectPacketOut(message, version);
    default:
      return { kind: KINDS[type] ?? 'other' };
  }
}

function inspectExperimenter(message: Buffer): Inspected {
  if (read(message, 8, 4) !== NICIRA.id || read(message, 12, 4) !== NICIRA.packetIn) return { kind: 'other' };
  return { kind: 'packet-in', frame: readFrameAfterMatch(message, 40, read(message, 32, 2)) };
}

function inspectPacketOut(message: Buffer, version: number): Inspected {
  const inPort = readPort(message, 12, version);
  const [lengthAt, actionsAt] = version === VERSION['1.0'] ? [14, 16] : [16, 24];
  const actions = slice(message, actionsAt, read(message, lengthAt, 2));
  const outputs: PacketOutput[] = [];
  for (const { type, port } of readActions(actions, version)) {
    if (type === ACTION.group || type === ACTION.experimenter) outputs.push('indirect');
    else if (port === RESERVED_PORT.in_port) outputs.push(inPort);
    else if (port === RESERVED_PORT.flood || port === RESERVED_PORT.all) outputs.push('flood');
    else if (port === RESERVED_PORT.table || port === RESERVED_PORT.normal) outputs.push('indirect');
    else if (port !== undefined && port < FIRST_RESERVED_PORT && port !== inPort) outputs.push(port);
  }
  const frame = message.subarray(actionsAt + actions.length);
  return { kind: 'packet-out', inPort: inPort < FIRST_RESERVED_PORT ? inPort : undefined, outputs, frame };
}
