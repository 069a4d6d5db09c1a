import { OpenFlowError } from './openflow-error.ts';
import { HELLO_VERSION_BITMAP, MESSAGE_TYPE, MULTIPART_PORT_DESC, OXM_BASIC, VERSION } from './protocol.ts';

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
const OXM_IN_PORT = OXM_BASIC * 0x10000 + 4;

/** Reads one whole OpenFlow 1.3 message, or a hello or an error of any version. Throws `OpenFlowError` on the rest. */
export function decodeMessage(message: Buffer): SwitchMessage {
  const header = slice(message, 0, 8);
  if (header.readUInt16BE(2) !== message.length) throw new OpenFlowError('a message is not as long as it claims');
  return { xid: header.readUInt32BE(4), ...decodeBody(header.readUInt8(0), header.readUInt8(1), message.subarray(8)) };
}

function decodeBody(version: number, type: number, body: Buffer): Body {
  if (type === MESSAGE_TYPE.hello) return { type: 'hello', sharesVersion: sharesVersion(version, body) };
  if (type === MESSAGE_TYPE.error) return { type: 'error', errorType: read(body, 0, 2), code: read(body, 2, 2) };
  if (version !== VERSION) throw new OpenFlowError(`a message has version ${version}, not ${VERSION} (OpenFlow 1.3)`);
  switch (type) {
    case MESSAGE_TYPE.echoRequest:
      return { type: 'echo-request', data: body };
    case MESSAGE_TYPE.echoReply:
      return { type: 'echo-reply', data: body };
    case MESSAGE_TYPE.featuresReply:
      return { type: 'features-reply', dpid: slice(body, 0, 24).readBigUInt64BE() };
    case MESSAGE_TYPE.multipartReply:
      return read(body, 0, 2) === MULTIPART_PORT_DESC ? decodePortDesc(body) : { type: 'other' };
    case MESSAGE_TYPE.packetIn:
      return decodePacketIn(body);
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
    if (read(element, 0, 2) === HELLO_VERSION_BITMAP) return (read(element, 4, 4) & (1 << VERSION)) !== 0;
    at += Math.ceil(element.length / 8) * 8;
  }
  return version >= VERSION;
}

function decodePortDesc(body: Buffer): Body {
  const hasMore = (slice(body, 0, 8).readUInt16BE(2) & 1) !== 0;
  const ports: PortState[] = [];
  for (let at = 8; at < body.length; at += PORT_BYTES) ports.push(decodePort(body, at));
  return { type: 'port-desc-reply', ports, hasMore };
}

function decodePort(body: Buffer, at: number): PortState {
  const port = slice(body, at, PORT_BYTES);
  const isLive = (read(port, 36, 4) & (PORT_STATE.linkDown | PORT_STATE.live)) === PORT_STATE.live;
  return { port: read(port, 0, 4), isUp: isLive && (read(port, 32, 4) & PORT_CONFIG_DOWN) === 0 };
}

function decodePacketIn(body: Buffer): Body {
  const match = slice(body, 16, read(body, 18, 2));
  const dataAt = 16 + Math.ceil(match.length / 8) * 8 + 2;
  const data = slice(body, dataAt, body.length - dataAt);
  for (let at = 4; at < match.length; at += 4 + read(match, at + 3, 1)) {
    if (read(match, at, 4) === OXM_IN_PORT) return { type: 'packet-in', inPort: read(match, at + 4, 4), data };
  }
  throw new OpenFlowError('a packet-in names no ingress port');
}

function read(bytes: Buffer, at: number, length: number): number {
  return slice(bytes, at, length).readUIntBE(0, length);
}

function slice(bytes: Buffer, at: number, length: number): Buffer {
  if (length < 0 || at + length > bytes.length) throw new OpenFlowError('a message ends in the middle of a field');
  return bytes.subarray(at, at + length);
}
