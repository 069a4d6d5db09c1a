import type { Header } from '../header.ts';

/** The bytes of a message up to the probe's tag, which ends it. Its length fields count the tag. */
export type Message = number[];
export type MessageBuilder = (header: Header) => Message;

/** A number as `size` bytes, big-endian. */
export function pack(value: number | bigint, size: number): number[] {
  return Array.from({ length: size }, (_, index) => Number((BigInt(value) >> BigInt(8 * (size - 1 - index))) & 255n));
}

export function zeros(size: number): number[] {
  return new Array<number>(size).fill(0);
}

export function ascii(text: string): number[] {
  return [...new TextEncoder().encode(text)];
}
