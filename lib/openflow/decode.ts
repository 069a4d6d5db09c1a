import { OpenFlowError } from './openflow-error.ts';
import { HEADER_BYTES, HELLO_VERSION_BITMAP, MESSAGE_TYPE, MULTIPART, VERSION } from './protocol.ts';
import { alignTo8, read, readHeader, readMultipart, readPacketIn, slice } from './wire.ts';

export interface PortState {
  port: number;
  isUp: boolean;
}

/** What the built-in controller reads. */
export type SwitchMessage = { xid: number } & Body;

type Body =
  | { type: 'hello'; sharesVersion: boolean }
  | { type: 'error'; errorType: number; code: number }
  | { type: 'echo-request' | 'echo-reply'; data: Buffer }
  | { type: 'features-reply'; dpid: bigint }
  | { type: 'port-desc-reply'; ports: PortState[]; hasMore: boolean }
  | { type: 'packet-in'; inPort: number; data: Buffer }
  | ({ type: 'port-status' } & PortState)
  | { type: 'flow-removed'; cookie: bigint; priority: number; reason: number }
  | { type: 'barrier-reply' | 'other' };

const PORT_BYTES = 64;
const PORT_DELETED = 1;
const PORT_CONFIG_DOWN = 1;
const PORT_STATE = { linkDown: 1, live: 4 } as const;

/** Reads one whole OpenFlow 1.3 message, or a hello or an error of any version. Throws `OpenFlowError` on the rest. */
export function decodeMessage(message: Buffer): SwitchMessage {
  const { version, type, xid } = readHeader(message);
  if (read(message, 2, 2) !== message.length) throw new OpenFlowError('a message is not as long as it claims');
  return { xid, ...decodeBody(version, type, message) };
}

function decodeBody(version: number, type: number, message: Buffer): Body {
  const body = message.subarray(HEADER_BYTES);
  if (type === MESSAGE_TYPE.hello) return { type: 'hello', sharesVersion: sharesVersion(version, body) };
  if (type === MESSAGE_TYPE.error) return { type: 'error', errorType: read(body, 0, 2), code: read(body, 2, 2) };
  if (version !== VERSION['1.3']) throw new OpenFlowError(`a message has version ${version}, not 4 (OpenFlow 1.3)`);
  switch (type) {
    case MESSAGE_TYPE.echoRequest:
      return { type: 'echo-request', data: body };
    case MESSAGE_TYPE.echoReply:
      return { type: 'echo-reply', data: body };
    case MESSAGE_TYPE.featuresReply:
      return { type: 'features-reply', dpid: slice(body, 0, 24).readBigUInt64BE() };
    case MESSAGE_TYPE.multipartReply:
      return read(body, 0, 2) === MULTIPART.portDesc ? decodePortDesc(message) : { type: 'other' };
    case MESSAGE_TYPE.packetIn: {
      const { inPort, frame } = readPacketIn(message, version);
      if (inPort === undefined) throw new OpenFlowError('a packet-in names no ingress port');
      return { type: 'packet-in', inPort, data: frame };
    }
    case MESSAGE_TYPE.portStatus: {
      const { port, isUp } = decodePort(body, 8);
      return { type: 'port-status', port, isUp: isUp && read(body, 0, 1) !== PORT_DELETED };
    }
    case MESSAGE_TYPE.flowRemoved: {
      const cookie = slice(body, 0, 48).readBigUInt64BE();
      return { type: 'flow-removed', cookie, priority: read(body, 8, 2), reason: read(body, 10, 1) };
    }
    default:
      return { type: type === MESSAGE_TYPE.barrierReply ? 'barrier-reply' : 'other' };
  }
}

function sharesVersion(version: number, elements: Buffer): boolean {
  for (let at = 0; at < elements.length; ) {
    const element = slice(elements, at, read(elements, at + 2, 2));
    if (read(element, 0, 2) === HELLO_VERSION_BITMAP) return (read(element, 4, 4) & (1 << VERSION['1.3'])) !== 0;
    at += alignTo8(element.length);
  }
  return version >= VERSION['1.3'];
}

function decodePortDesc(message: Buffer): Body {
  const { hasMore } = readMultipart(slice(message, 0, 16));
  const ports: PortState[] = [];
  for (let at = 16; at < message.length; at += PORT_BYTES) ports.push(decodePort(message, at));
  return { type: 'port-desc-reply', ports, hasMore };
}

function decodePort(body: Buffer, at: number): PortState {
  const port = slice(body, at, PORT_BYTES);
  const isLive = (read(port, 36, 4) & (PORT_STATE.linkDown | PORT_STATE.live)) === PORT_STATE.live;
  return { port: read(port, 0, 4), isUp: isLive && (read(port, 32, 4) & PORT_CONFIG_DOWN) === 0 };
}
