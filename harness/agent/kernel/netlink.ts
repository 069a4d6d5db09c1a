import { readSync, writeSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { AF_NETLINK, openRawSocket } from './libc.ts';

const REQUEST = 1;
export const ACK = 4;
export const CREATE = 0x400;
const DUMP = 0x300;
const [ERROR, DONE] = [2, 3];
const HEADER_BYTES = 16;
const NESTED = 0x8000;
const buffer = Buffer.alloc(1 << 15);

/** The kernel's refusal of a request. `code` is a name such as `ENETUNREACH`. */
export interface Refusal {
  code: string;
  reason: string;
}

/** A socket for talking to the kernel about the network namespace that it was made in. */
export class Netlink {
  readonly fd: number;

  constructor(protocol = 0) {
    this.fd = openRawSocket(AF_NETLINK, protocol);
  }

  /** Returns the body of the answer, which the next call overwrites. */
  request(type: number, flags: number, parts: Buffer[]): Buffer | Refusal {
    return this.exchange(message(type, flags, parts));
  }

  /** Sends messages of which exactly one is answered. */
  exchange(messages: Buffer): Buffer | Refusal {
    writeSync(this.fd, messages);
    const body = buffer.subarray(HEADER_BYTES, readSync(this.fd, buffer));
    const errno = buffer.readUInt16LE(4) === ERROR ? body.readInt32LE() : 0;
    const [code = '', reason = `error ${-errno}`] = (errno !== 0 && getSystemErrorMap().get(errno)) || [];
    return errno === 0 ? body : { code, reason };
  }

  /** Returns the body of each entry of a table. */
  dump(type: number, head: Buffer): Buffer[] {
    writeSync(this.fd, message(type, DUMP, [head]));
    const bodies: Buffer[] = [];
    for (;;) {
      for (const one of this.read()) {
        if (one.type === DONE || one.type === ERROR) return bodies;
        bodies.push(one.body);
      }
    }
  }

  /** Waits for the kernel to send something, and splits that into messages. */
  read(): { type: number; body: Buffer }[] {
    const bytes = Buffer.from(buffer.subarray(0, readSync(this.fd, buffer)));
    const messages = [];
    for (let at = 0; at < bytes.length; at += align(bytes.readUInt32LE(at))) {
      const body = bytes.subarray(at + HEADER_BYTES, at + bytes.readUInt32LE(at));
      messages.push({ type: bytes.readUInt16LE(at + 4), body });
    }
    return messages;
  }
}

export function message(type: number, flags: number, parts: Buffer[]): Buffer {
  const bytes = Buffer.concat([words(0, type | ((REQUEST | flags) << 16), 0, 0), ...parts]);
  bytes.writeUInt32LE(bytes.length);
  return bytes;
}

export function words(...values: number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer);
}

/** A number in network byte order. */
export function bigEndian(value: number, byteCount = 4): Buffer {
  const bytes = Buffer.alloc(byteCount);
  bytes.writeUIntBE(value, 0, byteCount);
  return bytes;
}

export function attribute(type: number, value: Uint8Array | string): Buffer {
  const bytes = typeof value === 'string' ? Buffer.from(`${value}\0`) : value;
  return Buffer.concat([words((4 + bytes.length) | (type << 16)), bytes, Buffer.alloc(-bytes.length & 3)]);
}

export function nested(type: number, attributes: Buffer[]): Buffer {
  return attribute(type | NESTED, Buffer.concat(attributes));
}

/** By type: the attributes that follow a fixed part of `start` bytes. */
export function readAttributes(body: Buffer, start: number): Map<number, Buffer> {
  const attributes = new Map<number, Buffer>();
  for (let at = start; at + 4 <= body.length; at += align(body.readUInt16LE(at)))
    attributes.set(body.readUInt16LE(at + 2) & ~NESTED, body.subarray(at + 4, at + body.readUInt16LE(at)));
  return attributes;
}

function align(byteCount: number): number {
  return Math.max(4, (byteCount + 3) & ~3);
}
