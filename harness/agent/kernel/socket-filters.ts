import { OUTGOING } from '../../../lib/capture/link-layers.ts';
import { ETH_TYPE } from '../../../lib/packet/protocols.ts';
import { TAG_BYTES, TAG_MAGIC, TAG_OFFSETS } from '../../../lib/packet/tag.ts';
import { addressOf, SOL_SOCKET, setOption } from './libc.ts';

/** A classic BPF instruction. Unlike eBPF, an ordinary user may load these. */
type Instruction = [code: number, ifTrue: number, ifFalse: number, operand: number];

const LOAD_LENGTH = 0x80;
const LOAD_WORD = 0x20;
const LOAD_HALF = 0x28;
const LOAD_TAG_WORD = 0x40;
const LOAD_TAG_BYTE = 0x50;
const SUBTRACT = 0x14;
const COPY_TO_INDEX = 0x07;
const JUMP = 0x05;
const IF_EQUAL = 0x15;
const IF_AT_LEAST = 0x35;
const IF_BITS = 0x45;
const RETURN = 0x06;

const PACKET_TYPE = 0xfffff004;
const DEVICE_INDEX = 0xfffff008;
const PACKET_MARK = 0xfffff014;
const WHOLE = 0x40000;
const SO_ATTACH_FILTER = 26;

/** The mark on a replay that the agent itself put on a link. */
export const INJECTED_MARK = 0xf107;

export function keepTagged(): Buffer {
  return assemble([...unlessTagged(0), give(WHOLE)]);
}

export function keepUntagged(): Buffer {
  return assemble([...unlessTagged(WHOLE), give(0)]);
}

/** Keeps the frames that arrive on any device whose index is in this range. The shaper uses it. */
export function keepIncoming(firstIndex: number, lastIndex: number): Buffer {
  return assemble([
    [LOAD_WORD, 0, 0, PACKET_TYPE],
    [IF_EQUAL, 4, 0, OUTGOING],
    [LOAD_WORD, 0, 0, DEVICE_INDEX],
    [IF_AT_LEAST, 0, 2, firstIndex],
    [IF_AT_LEAST, 1, 0, lastIndex + 1],
    give(WHOLE),
    give(0),
  ]);
}

/** Puts before a filter a test that discards the frames of all devices but these. */
export function limitToDevices(indexes: number[], filter: Buffer): Buffer {
  const all = new Set(indexes);
  const sorted = [...all].sort((a, b) => a - b);
  const [firsts, lasts] = [-1, 1].map((step) => sorted.filter((index) => !all.has(index + step))) as [
    number[],
    number[],
  ];
  const tests = firsts.flatMap((first, at): Instruction[] => [
    [IF_AT_LEAST, 0, 2, first],
    [IF_AT_LEAST, 1, 0, (lasts[at] ?? first) + 1],
    [JUMP, 0, 0, (firsts.length - at - 1) * 3 + 1],
  ]);
  const head = assemble([[LOAD_WORD, 0, 0, DEVICE_INDEX], ...tests, give(0)]);
  const program = Buffer.from(new ArrayBuffer(head.length + filter.length));
  program.set(head);
  program.set(filter, head.length);
  return program;
}

/** A tc filter for a host's ingress. It drops probes, so that the host's stack never answers one. */
export function dropTagged(): Buffer {
  const [pass, drop] = [0, 2];
  return assemble([...unlessTagged(pass), give(drop)]);
}

/** Takes the place of `dropTagged` on a host that forwards. It lets in IP probes, apart from replays and these storms. */
export function admitProbes(stormIds: number[]): Buffer {
  const [pass, drop] = [0, 2];
  return assemble([
    ...unlessTagged(pass),
    [LOAD_TAG_BYTE, 0, 0, TAG_OFFSETS.flags],
    ...returnIf(IF_BITS, 1, drop),
    [LOAD_TAG_WORD, 0, 0, TAG_OFFSETS.id],
    ...stormIds.flatMap((id) => returnIf(IF_EQUAL, id, drop)),
    [LOAD_HALF, 0, 0, 12],
    ...[ETH_TYPE.ip, ETH_TYPE.ip6].flatMap((type) => returnIf(IF_EQUAL, type, pass)),
    give(drop),
  ]);
}

/** A filter for a socket that a switch reads. It drops the given probes, and replays that another switch forwarded. */
export function hideFromSwitch(probeIds: number[]): Buffer {
  return assemble([
    // Outgoing frames are dropped, as in Open vSwitch's own filter, which this one replaces.
    [LOAD_WORD, 0, 0, PACKET_TYPE],
    ...returnIf(IF_EQUAL, OUTGOING, 0),
    ...unlessTagged(WHOLE),
    [LOAD_WORD, 0, 0, PACKET_MARK],
    ...returnIf(IF_EQUAL, INJECTED_MARK, WHOLE),
    [LOAD_TAG_BYTE, 0, 0, TAG_OFFSETS.flags],
    ...returnIf(IF_BITS, 1, 0),
    [LOAD_TAG_WORD, 0, 0, TAG_OFFSETS.id],
    ...probeIds.flatMap((id) => returnIf(IF_EQUAL, id, 0)),
    give(WHOLE),
  ]);
}

export function attachFilter(fd: number, program: Buffer): void {
  const description = Buffer.alloc(16);
  description.writeUInt16LE(program.length / 8);
  description.writeBigUInt64LE(addressOf(program), 8);
  setOption(fd, SOL_SOCKET, SO_ATTACH_FILTER, description);
}

/** Returns `value` for a frame that does not end in a tag. Otherwise continues, with the index register at the tag. */
function unlessTagged(value: number): Instruction[] {
  const magic = Buffer.from(TAG_MAGIC);
  return [
    [LOAD_LENGTH, 0, 0, 0],
    [IF_AT_LEAST, 0, 6, TAG_BYTES],
    [SUBTRACT, 0, 0, TAG_BYTES],
    [COPY_TO_INDEX, 0, 0, 0],
    [LOAD_TAG_WORD, 0, 0, 0],
    [IF_EQUAL, 0, 2, magic.readUInt32BE(0)],
    [LOAD_TAG_WORD, 0, 0, 4],
    [IF_EQUAL, 1, 0, magic.readUInt32BE(4)],
    give(value),
  ];
}

function returnIf(test: number, operand: number, value: number): Instruction[] {
  return [[test, 0, 1, operand], give(value)];
}

function give(value: number): Instruction {
  return [RETURN, 0, 0, value];
}

function assemble(instructions: Instruction[]): Buffer {
  const program = Buffer.from(new ArrayBuffer(instructions.length * 8));
  instructions.forEach(([code, ifTrue, ifFalse, operand], index) => {
    program.writeUInt16LE(code, index * 8);
    program.set([ifTrue, ifFalse], index * 8 + 2);
    program.writeUInt32LE(operand, index * 8 + 4);
  });
  return program;
}
