import { formatRunMarks, type JourneyNote, NOTE_BLOCK, type RunMarks } from '../capture/capture.ts';

export interface CaptureInterface {
  name: string;
  description: string;
}

export interface CapturedPacket {
  /** The position of its interface in the file's header. */
  interfaceIndex: number;
  outgoing: boolean;
  seconds: number;
  nanoseconds: number;
  frame: Uint8Array;
  /** More than the frame's length where the frame was cut. */
  wireBytes: number;
}

const BLOCK = { section: 0x0a0d0d0a, interface: 1, packet: 6 };
const ETHERNET = 1;

/** The start of a pcapng file: a section with its Ethernet interfaces, timed in nanoseconds. */
export function encodeCaptureHeader(interfaces: CaptureInterface[], marks?: RunMarks): Buffer {
  const section = Buffer.from('4d3c2b1a01000000ffffffffffffffff', 'hex');
  return Buffer.concat([
    encodeBlock(BLOCK.section, [section, encodeOption(4, Buffer.from('flowtree'))]),
    ...interfaces.map(({ name, description }) =>
      encodeBlock(BLOCK.interface, [
        Buffer.of(ETHERNET, 0, 0, 0, 0, 0, 0, 0),
        ...(marks ? [encodeOption(1, Buffer.from(formatRunMarks(marks)))] : []),
        encodeOption(2, Buffer.from(name)),
        encodeOption(3, Buffer.from(description)),
        encodeOption(9, Buffer.of(9)),
      ]),
    ),
  ]);
}

export function encodeCapturedPacket(packet: CapturedPacket): Buffer {
  const { frame, seconds, nanoseconds } = packet;
  const optionsAt = 28 + frame.length + (-frame.length & 3);
  const block = Buffer.allocUnsafe(optionsAt + 16).fill(0);
  // This avoids a slow BigInt for 64 bits of nanoseconds: with the low word exact, a double gives the high one.
  const low = (Math.imul(seconds, 1e9) + nanoseconds) >>> 0;
  block.writeUInt32LE(BLOCK.packet, 0);
  block.writeUInt32LE(block.length, 4);
  block.writeUInt32LE(packet.interfaceIndex, 8);
  block.writeUInt32LE(Math.round((seconds * 1e9 + nanoseconds - low) / 2 ** 32), 12);
  block.writeUInt32LE(low, 16);
  block.writeUInt32LE(frame.length, 20);
  block.writeUInt32LE(packet.wireBytes, 24);
  block.set(frame, 28);
  // The flags option, whose lowest two bits are the direction.
  block.writeUInt32LE(0x00040002, optionsAt);
  block[optionsAt + 4] = packet.outgoing ? 2 : 1;
  block.writeUInt32LE(block.length, block.length - 4);
  return block;
}

export function encodeNote(note: JourneyNote): Buffer {
  const text = Buffer.from(NOTE_BLOCK.signature + JSON.stringify(note));
  const enterprise = Buffer.alloc(4);
  enterprise.writeUInt32LE(NOTE_BLOCK.enterprise);
  return encodeBlock(NOTE_BLOCK.type, [enterprise, text, Buffer.alloc(-text.length & 3)]);
}

function encodeBlock(type: number, parts: Buffer[]): Buffer {
  const endOfOptionsAndLength = Buffer.alloc(8);
  const block = Buffer.concat([Buffer.alloc(8), ...parts, endOfOptionsAndLength]);
  block.writeUInt32LE(type, 0);
  block.writeUInt32LE(block.length, 4);
  block.writeUInt32LE(block.length, block.length - 4);
  return block;
}

function encodeOption(code: number, value: Buffer): Buffer {
  const head = Buffer.alloc(4);
  head.writeUInt16LE(code);
  head.writeUInt16LE(value.length, 2);
  return Buffer.concat([head, value, Buffer.alloc(-value.length & 3)]);
}
