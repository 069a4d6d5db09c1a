import { z } from 'zod';
import { CONTROLLER_ANSWERS } from '../flow-tree/flow-tree.ts';
import { countOf } from '../input/wording.ts';
import {
  type Capture,
  type CapturePacket,
  type CaptureSource,
  LOCAL_NOTE_BLOCK,
  NOTE_BLOCK,
  readRunMarks,
} from './capture.ts';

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

const BLOCK = { section: 0x0a0d0d0a, interface: 1, oldPacket: 2, simplePacket: 3, statistics: 5, packet: 6 };
const OPTION = {
  comment: 1,
  name: 2,
  flags: 2,
  resolution: 9,
  offset: 14,
  dropCount: 4,
  interfaceDrops: 5,
  systemDrops: 7,
};
const BYTE_ORDER = 0x1a2b3c4d;
const utf8 = new TextDecoder();

const packetIn = z.object({ switch: z.string(), inPort: z.number().optional() });
const outputs = z.array(z.union([z.number(), z.enum(['flood', 'indirect', 'local'])]));
const noteSchema = z.object({
  lab: z.number().optional(),
  id: z.number(),
  isLost: z.boolean(),
  isCut: z.boolean(),
  hosts: z.array(z.object({ host: z.string(), drop: z.string().optional() })).optional(),
  untagged: z.array(z.object({ switch: z.string(), port: z.number(), afterNs: z.number() })).optional(),
  packetIns: z.array(packetIn.extend({ answer: z.enum(CONTROLLER_ANSWERS).optional() })),
  packetOuts: z.array(packetIn.extend({ outputs })),
});

export function isPcapng(view: DataView): boolean {
  return view.byteLength >= 4 && view.getUint32(0) === BLOCK.section;
}

/** Returns the offset at which the file's complete blocks end. */
export function readPcapng(view: DataView, capture: Capture, add: (record: CaptureRecord) => void): number {
  let [at, isLittle, untimed] = [0, true, 0];
  let described: Described[] = [];
  const noted: CaptureSource[] = [];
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
    const [comment, name, resolution, offset] = [
      [OPTION.comment, 0],
      [OPTION.name, 0],
      [OPTION.resolution, 1],
      [OPTION.offset, 8],
    ].map(([code = 0, minBytes = 0]) => findOption(at + 16, end, code, minBytes));
    const exponent = resolution ? view.getUint8(resolution.at) : 6;
    const source: CaptureSource = { name: name && utf8.decode(slice(name.at, name.length)).replace(/\0+$/, '') };
    const marks = comment && readRunMarks(utf8.decode(slice(comment.at, comment.length)));
    if (marks?.hasNotes) noted.push(source);
    if (marks?.omitsTraffic) source.untaggedGap = 'lacks some of the frames that are not probes';
    capture.interfaces.push(source);
    described.push({
      source,
      linkType: half(at + 8),
      ticksPerSecond: (exponent & 0x80 ? 2n : 10n) ** BigInt(exponent & 0x7f),
      offsetSeconds: offset ? view.getBigInt64(offset.at, isLittle) : 0n,
    });
  };

  const readCounter = (from: number, end: number, code: number) => {
    const option = findOption(from, end, code, 8);
    return option ? Number(view.getBigUint64(option.at, isLittle)) : 0;
  };
  const noteDrops = (from: Described | undefined, count: number) => {
    if (from && count > 0) from.source.gap = 'records that packets were dropped while capturing';
  };

  const readPacket = (isOld: boolean, end: number) => {
    const [from, length] = [described[isOld ? half(at + 8) : word(at + 8)], word(at + 20)];
    if (from === undefined || at + 28 + length > end) return false;
    const ticks = (BigInt(word(at + 12)) << 32n) | BigInt(word(at + 16));
    const timeNs = (ticks * 1_000_000_000n) / from.ticksPerSecond + from.offsetSeconds * 1_000_000_000n;
    const flags = findOption(at + 28 + pad(length), end, OPTION.flags, 4);
    const outgoing = flags && [undefined, false, true][word(flags.at) & 3];
    // The obsolete block has a counter of its own, where 0xffff means that it is not known.
    noteDrops(from, isOld ? half(at + 10) % 0xffff : readCounter(at + 28 + pad(length), end, OPTION.dropCount));
    const { source, linkType } = from;
    add({ source, linkType, timeNs, outgoing, data: slice(at + 28, length), wireBytes: word(at + 24) });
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
      if (length < 32 || !readPacket(type === BLOCK.oldPacket, end)) break;
    } else if (type === BLOCK.statistics && length >= 24) {
      for (const code of [OPTION.interfaceDrops, OPTION.systemDrops])
        noteDrops(described[word(at + 8)], readCounter(at + 20, end, code));
    } else if (type === NOTE_BLOCK.type && length >= 16 && word(at + 8) === NOTE_BLOCK.enterprise) {
      const text = utf8.decode(slice(at + 12, length - 16));
      if (text.startsWith(NOTE_BLOCK.signature))
        capture.notes.push(...readNote(text.slice(NOTE_BLOCK.signature.length)));
    } else if (type === LOCAL_NOTE_BLOCK) capture.notes.push(...readNote(utf8.decode(slice(at + 8, length - 12))));
    else if (type === BLOCK.simplePacket) {
      untimed++;
      if (described[0]) described[0].source.gap = 'has packets with no time';
    }
    at += length;
  }
  // Without its note, a probe that the lab lost and sent again looks dropped.
  if (capture.notes.length === 0)
    for (const source of noted) source.gap = "has lost its run's notes to a filter or a split; analyze the original";
  if (untimed > 0) capture.warnings.push(`left out ${countOf(untimed, 'packet')} with no time`);
  return at;
}

/** Returns no note if the text is not one, since another program may use the same block type. */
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
