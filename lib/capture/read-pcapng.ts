import { z } from 'zod';
import { type Capture, type CapturePacket, type CaptureSource, NOTE_BLOCK } from './capture.ts';

export interface CaptureRecord extends Omit<CapturePacket, 'frame'> {
  linkType: number;
  data: Uint8Array;
}

interface Described {
  source: CaptureSource;
  linkType: number;
  ticksPerSecond: bigint;
  offsetSeconds: bigint;
}

const BLOCK = { section: 0x0a0d0d0a, interface: 1, oldPacket: 2, simplePacket: 3, packet: 6 };
const OPTION = { name: 2, flags: 2, resolution: 9, offset: 14 };
const BYTE_ORDER = 0x1a2b3c4d;
const utf8 = new TextDecoder();

const packetIn = z.object({ switch: z.string(), inPort: z.number().optional() });
const outputs = z.array(z.union([z.number(), z.enum(['flood', 'indirect'])]));
const noteSchema = z.object({
  id: z.number(),
  isLost: z.boolean(),
  isCut: z.boolean(),
  packetIns: z.array(packetIn),
  packetOuts: z.array(packetIn.extend({ outputs })),
});

export function isPcapng(view: DataView): boolean {
  return view.byteLength >= 4 && view.getUint32(0) === BLOCK.section;
}

/** Returns how far the file is whole. */
export function readPcapng(view: DataView, capture: Capture, add: (record: CaptureRecord) => void): number {
  let [at, isLittle, untimed] = [0, true, 0];
  let described: Described[] = [];
  const half = (offset: number) => view.getUint16(offset, isLittle);
  const word = (offset: number) => view.getUint32(offset, isLittle);
  const slice = (from: number, length: number) => new Uint8Array(view.buffer, view.byteOffset + from, length);
  const findOption = (from: number, end: number, code: number, minBytes: number) => {
    for (let next = from; next + 4 <= end && half(next) !== 0; next += 4 + pad(half(next + 2))) {
      const length = half(next + 2);
      if (half(next) === code && length >= minBytes && next + 4 + length <= end) return { at: next + 4, length };
    }
    return undefined;
  };

  const readInterface = (end: number) => {
    const [name, resolution, offset] = [
      [OPTION.name, 0],
      [OPTION.resolution, 1],
      [OPTION.offset, 8],
    ].map(([code = 0, minBytes = 0]) => findOption(at + 16, end, code, minBytes));
    const exponent = resolution ? view.getUint8(resolution.at) : 6;
    const source = { name: name && utf8.decode(slice(name.at, name.length)).replace(/\0+$/, '') };
    capture.interfaces.push(source);
    described.push({
      source,
      linkType: half(at + 8),
      ticksPerSecond: (exponent & 0x80 ? 2n : 10n) ** BigInt(exponent & 0x7f),
      offsetSeconds: offset ? view.getBigInt64(offset.at, isLittle) : 0n,
    });
  };

  const readPacket = (index: number, end: number) => {
    const [from, length] = [described[index], word(at + 20)];
    if (from === undefined || at + 28 + length > end) return false;
    const ticks = (BigInt(word(at + 12)) << 32n) | BigInt(word(at + 16));
    const timeNs = (ticks * 1_000_000_000n) / from.ticksPerSecond + from.offsetSeconds * 1_000_000_000n;
    const flags = findOption(at + 28 + pad(length), end, OPTION.flags, 4);
    const outgoing = flags && [undefined, false, true][word(flags.at) & 3];
    add({ source: from.source, linkType: from.linkType, timeNs, outgoing, data: slice(at + 28, length) });
    return true;
  };

  while (at + 12 <= view.byteLength) {
    if (word(at) === BLOCK.section) [isLittle, described] = [view.getUint32(at + 8, true) === BYTE_ORDER, []];
    const [type, length] = [word(at), word(at + 4)];
    const end = at + length - 4;
    if (length < 12 || length % 4 !== 0 || at + length > view.byteLength || word(end) !== length) break;
    if (type === BLOCK.interface) {
      if (length < 20) break;
      readInterface(end);
    } else if (type === BLOCK.packet || type === BLOCK.oldPacket) {
      if (length < 32 || !readPacket(type === BLOCK.packet ? word(at + 8) : half(at + 8), end)) break;
    } else if (type === NOTE_BLOCK) capture.notes.push(...readNote(utf8.decode(slice(at + 8, length - 12))));
    else if (type === BLOCK.simplePacket) untimed++;
    at += length;
  }
  if (untimed > 0) capture.warnings.push(`${untimed} packets have no time, and were left out`);
  return at;
}

/** Another program may use the same block type. */
function readNote(text: string): Capture['notes'] {
  try {
    return [noteSchema.parse(JSON.parse(text.replace(/\0+$/, '')))];
  } catch {
    return [];
  }
}

function pad(length: number): number {
  return length + (-length & 3);
}
