import { OpenFlowError } from './openflow-error.ts';
import { ACTION, HEADER_BYTES, IN_PORT_HEADERS, MULTIPART_MORE, VERSION } from './protocol.ts';

// The parts that messages share. Offsets count from the start of the message, as in the specification's structures.

export function readHeader(message: Buffer) {
  return { version: read(message, 0, 1), type: read(message, 1, 1), xid: read(message, 4, 4) };
}

export function writeMessage(version: number, type: number, xid: number, ...body: Uint8Array[]): Buffer {
  const message = Buffer.concat([Buffer.of(version, type, 0, 0, 0, 0, 0, 0), ...body]);
  message.writeUInt16BE(message.length, 2);
  message.writeUInt32BE(xid, 4);
  return message;
}

export function readMultipart(message: Buffer) {
  return { type: read(message, HEADER_BYTES, 2), hasMore: (read(message, 10, 2) & MULTIPART_MORE) !== 0 };
}

export function readPacketIn(message: Buffer, version: number): { inPort?: number; frame: Buffer } {
  if (version === VERSION['1.0']) return { inPort: read(message, 14, 2), frame: message.subarray(18) };
  if (version === VERSION['1.1']) return { inPort: read(message, 12, 4), frame: message.subarray(24) };
  const matchAt = version === VERSION['1.2'] ? 16 : 24;
  const { inPort, matchBytes } = readMatch(message, matchAt);
  return { inPort, frame: readFrameAfterMatch(message, matchAt, matchBytes) };
}

/** The length does not count the padding that follows. */
export function readMatch(message: Buffer, at: number): { inPort?: number; matchBytes: number } {
  const matchBytes = read(message, at + 2, 2);
  return { inPort: findInPort(slice(message, at + 4, matchBytes - 4)), matchBytes };
}

/** A match is padded to eight bytes, and two more bytes of padding come before the frame. */
export function readFrameAfterMatch(message: Buffer, matchAt: number, matchBytes: number): Buffer {
  const at = matchAt + alignTo8(matchBytes) + 2;
  return slice(message, at, message.length - at);
}

/** The ingress port among the entries of a match. */
export function findInPort(entries: Buffer): number | undefined {
  for (let at = 0; at < entries.length; at += 4 + read(entries, at + 3, 1)) {
    if (IN_PORT_HEADERS.includes(read(entries, at, 4))) return read(entries, at + 4, read(entries, at + 3, 1));
  }
  return undefined;
}

/** The value of the first property of a type, in a list of types, lengths and padded values. */
export function findProperty(properties: Buffer, type: number): Buffer | undefined {
  for (let at = 0; at < properties.length; ) {
    const value = slice(properties, at + 4, read(properties, at + 2, 2) - 4);
    if (read(properties, at, 2) === type) return value;
    at += alignTo8(4 + value.length);
  }
  return undefined;
}

/** Each action's type, and the port of those that send to one. */
export function* readActions(actions: Buffer, version: number): Generator<{ type: number; port?: number }> {
  for (let at = 0; at < actions.length; at += Math.max(8, read(actions, at + 2, 2))) {
    const type = read(actions, at, 2);
    const hasPort = type === ACTION.output || (version === VERSION['1.0'] && type === ACTION.enqueue);
    yield { type, port: hasPort ? readPort(actions, at + 4, version) : undefined };
  }
}

/** A port's low 16 bits, which are the same in every version. */
export function readPort(bytes: Buffer, at: number, version: number): number {
  return read(bytes, version === VERSION['1.0'] ? at : at + 2, 2);
}

export function alignTo8(length: number): number {
  return Math.ceil(length / 8) * 8;
}

export function read(bytes: Buffer, at: number, length: number): number {
  checkRange(bytes, at, length);
  return bytes.readUIntBE(at, length);
}

export function slice(bytes: Buffer, at: number, length: number): Buffer {
  checkRange(bytes, at, length);
  return bytes.subarray(at, at + length);
}

function checkRange(bytes: Buffer, at: number, length: number): void {
  if (length < 0 || at + length > bytes.length) throw new OpenFlowError('a message ends in the middle of a field');
}
