import { OpenFlowError } from './openflow-error.ts';
import {
  ACTION,
  BUNDLE_COMMIT,
  FIRST_RESERVED_PORT,
  HELLO_FAILED,
  MESSAGE_TYPE,
  NICIRA,
  NICIRA_PROPERTY,
  ONF,
  RESERVED_PORT,
  VERSION,
} from './protocol.ts';
import {
  alignTo8,
  findInPort,
  findProperty,
  read,
  readActions,
  readFrameAfterMatch,
  readHeader,
  readMatch,
  readPacketIn,
  readPort,
  slice,
} from './wire.ts';

/** What a relay needs to know of a message, in OpenFlow 1.0 to 1.5. */
export type Inspected =
  | { kind: 'error'; isHelloFailure: boolean }
  | { kind: PlainKind | 'other' }
  | { kind: 'packet-in'; inPort?: number; frame: Buffer }
  | { kind: 'packet-out'; inPort?: number; outputs: PacketOutput[]; frame: Buffer };

/** `indirect` stands for a table, a group or anything else whose ports the message does not tell. */
export type PacketOutput = number | 'flood' | 'indirect' | 'local';

type PlainKind = 'hello' | 'echo-request' | 'echo-reply' | 'features-reply' | 'table-change';

/** The messages whose body does not matter. OpenFlow 1.0 gives `groupMod`'s number to `portMod`. */
const KINDS: Record<number, PlainKind> = {
  [MESSAGE_TYPE.hello]: 'hello',
  [MESSAGE_TYPE.echoRequest]: 'echo-request',
  [MESSAGE_TYPE.echoReply]: 'echo-reply',
  [MESSAGE_TYPE.featuresReply]: 'features-reply',
  [MESSAGE_TYPE.flowMod]: 'table-change',
  [MESSAGE_TYPE.groupMod]: 'table-change',
  [MESSAGE_TYPE.meterMod]: 'table-change',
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

/** Whether a message adds, changes or deletes rules, by itself or as part of a bundle. */
export function isFlowMod(message: Buffer): boolean {
  const type = message[1];
  if (type === MESSAGE_TYPE.bundleAdd) return message[17] === MESSAGE_TYPE.flowMod;
  if (type !== MESSAGE_TYPE.experimenter || message.length < 16) return type === MESSAGE_TYPE.flowMod;
  const [id, subtype] = [read(message, 8, 4), read(message, 12, 4)];
  if (id === ONF.id && subtype === ONF.bundleAdd) return message[25] === MESSAGE_TYPE.flowMod;
  return id === NICIRA.id && subtype === NICIRA.flowMod;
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
    case MESSAGE_TYPE.portMod:
      // In OpenFlow 1.0 this number is a request for statistics.
      return { kind: version === VERSION['1.0'] ? 'other' : 'table-change' };
    case MESSAGE_TYPE.bundleControl:
      return inspectBundleControl(message.subarray(8));
    case MESSAGE_TYPE.bundleAdd:
      return inspectBundleAdd(message.subarray(8));
    default:
      return { kind: KINDS[type] ?? 'other' };
  }
}

function inspectExperimenter(message: Buffer): Inspected {
  const [id, subtype, body] = [read(message, 8, 4), read(message, 12, 4), message.subarray(16)];
  if (id === ONF.id && subtype === ONF.bundleControl) return inspectBundleControl(body);
  if (id === ONF.id && subtype === ONF.bundleAdd) return inspectBundleAdd(body);
  if (id !== NICIRA.id) return { kind: 'other' };
  switch (subtype) {
    case NICIRA.flowMod:
    case NICIRA.groupMod:
      return { kind: 'table-change' };
    case NICIRA.packetIn: {
      const matchBytes = read(message, 32, 2);
      const inPort = findInPort(slice(message, 40, matchBytes));
      return {
        kind: 'packet-in',
        inPort: inPort && inPort & 0xffff,
        frame: readFrameAfterMatch(message, 40, matchBytes),
      };
    }
    case NICIRA.packetIn2:
      return { kind: 'packet-in', ...readNiciraPacket(body) };
    case NICIRA.resume: {
      // The packet goes on through the tables from where it was paused.
      const { inPort = RESERVED_PORT.none, frame } = readNiciraPacket(body);
      return {
        kind: 'packet-out',
        inPort: inPort < FIRST_RESERVED_PORT ? inPort : undefined,
        outputs: ['indirect'],
        frame,
      };
    }
    default:
      return { kind: 'other' };
  }
}

function readNiciraPacket(properties: Buffer): { inPort?: number; frame: Buffer } {
  const frame = findProperty(properties, NICIRA_PROPERTY.packet);
  if (frame === undefined) throw new OpenFlowError('a message lacks its packet');
  const metadata = findProperty(properties, NICIRA_PROPERTY.metadata);
  const inPort = metadata && findInPort(metadata);
  return { inPort: inPort && inPort & 0xffff, frame };
}

function inspectBundleControl(body: Buffer): Inspected {
  return { kind: read(body, 4, 2) === BUNDLE_COMMIT ? 'table-change' : 'other' };
}

/** A packet-out counts as it is added. Any other message in a bundle counts when the bundle is committed. */
function inspectBundleAdd(body: Buffer): Inspected {
  const inner = slice(body, 8, read(body, 10, 2));
  const { version, type } = readHeader(inner);
  return type === MESSAGE_TYPE.packetOut ? inspectPacketOut(inner, version) : { kind: 'other' };
}

/** OpenFlow 1.5 gives the ingress port in a match, which stands before the actions. */
function locatePacketOut(message: Buffer, version: number): { inPort: number; lengthAt: number; actionsAt: number } {
  if (version === VERSION['1.0']) return { inPort: readPort(message, 12, version), lengthAt: 14, actionsAt: 16 };
  if (version < VERSION['1.5']) return { inPort: readPort(message, 12, version), lengthAt: 16, actionsAt: 24 };
  const { inPort = RESERVED_PORT.none, matchBytes } = readMatch(message, 16);
  return { inPort: inPort & 0xffff, lengthAt: 12, actionsAt: 16 + alignTo8(matchBytes) };
}

function inspectPacketOut(message: Buffer, version: number): Inspected {
  const { inPort, lengthAt, actionsAt } = locatePacketOut(message, version);
  const actions = slice(message, actionsAt, read(message, lengthAt, 2));
  const outputs: PacketOutput[] = [];
  for (const { type, port } of readActions(actions, version)) {
    if (type === ACTION.group || type === ACTION.experimenter) outputs.push('indirect');
    else if (port === RESERVED_PORT.in_port) outputs.push(inPort);
    else if (port === RESERVED_PORT.local) outputs.push('local');
    else if (port === RESERVED_PORT.flood || port === RESERVED_PORT.all) outputs.push('flood');
    else if (port === RESERVED_PORT.table || port === RESERVED_PORT.normal) outputs.push('indirect');
    else if (port !== undefined && port < FIRST_RESERVED_PORT && port !== inPort) outputs.push(port);
  }
  const frame = message.subarray(actionsAt + actions.length);
  return { kind: 'packet-out', inPort: inPort < FIRST_RESERVED_PORT ? inPort : undefined, outputs, frame };
}
