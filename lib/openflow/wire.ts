import { OpenFlowError } from './openflow-error.ts';
import { ACTION, HEADER_BYTES, MULTIPART_MORE, OXM_BASIC, OXM_FIELD, VERSION } from './protocol.ts';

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
  const matchBytes = read(message, 26, 2);
  const inPort = findField(slice(message, 28, matchBytes - 4), OXM_FIELD.inPort);
  return { inPort, frame: readFrameAfterMatch(message, 24, matchBytes) };
}

/** A match is padded to eight bytes, and two more bytes of padding come before the frame. */
export function readFrameAfterMatch(message: Buffer, matchAt: number, matchBytes: number): Buffer {
  const at = matchAt + alignTo8(matchBytes) + 2;
  return slice(message, at, message.length - at);
}

/** The value of a basic field with no mask, among the OXM entries of a match. */
function findField(entries: Buffer, field: number): number | undefined {
  for (let at = 0; at < entries.length; at += 4 + read(entries, at + 3, 1)) {
    const isWanted = read(entries, at, 2) === OXM_BASIC && read(entries, at + 2, 1) === field << 1;
    if (isWanted && read(entries, at + 3, 1) === 4) return read(entries, at + 4, 4);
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
