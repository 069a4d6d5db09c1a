import { closeSync } from 'node:fs';
import { TAG_BYTES, TAG_OFFSETS } from '../../../lib/packet/tag.ts';
import { LabError, messageOf } from '../../sandbox/lab-error.ts';
import { addressOf, syscall } from '../kernel/libc.ts';

const BPF_SYSCALLS: Partial<Record<string, number>> = { x64: 321, arm64: 280 };
const COMMAND = { load: 5, link: 28 };
const XDP = { programType: 6, attachType: 37, genericMode: 2, drop: 1, pass: 2 };
const OP = { load: 0x61, copy: 0xbf, set: 0xb7, add: 0x07, addRegister: 0x0f, subtractRegister: 0x1f, exit: 0x95 };
/** These jump to the end of the program. */
const LEAVE = { ifAbove: 0x25, ifAboveRegister: 0x2d, unlessEqual: 0x56 };
const MAX_FRAME_BYTES = 2000;

type Instruction = [code: number, to: number, from: number, operand: number, offset?: number];

/**
 * Stops a probe that loops in a network which is not flowtree's. An XDP program discards it as it comes to a port, before
 * any datapath has it. The kernel removes the program when this process ends, however it ends.
 */
export class StormStopper {
  readonly #nonce: number;
  #links: number[] = [];

  constructor(nonce: number) {
    this.#nonce = nonce;
  }

  /** Probes go one by one there, so only the last of these can still be moving. */
  stop(ports: { deviceIndex: number }[], probeIds: number[]): void {
    for (const fd of this.#links.splice(0)) closeSync(fd);
    try {
      const program = load(dropProbe(this.#nonce, probeIds.at(-1) ?? 0));
      for (const { deviceIndex } of ports)
        this.#links.push(callBpf(COMMAND.link, pack([program, deviceIndex, XDP.attachType, XDP.genericMode])));
      closeSync(program);
    } catch (error) {
      throw new LabError(
        `a probe loops, and flowtree cannot stop it (${messageOf(error)}), which needs root and Linux 5.9; ` +
          'take a link of the loop down for a moment',
      );
    }
  }
}

function dropProbe(nonce: number, id: number): Instruction[] {
  const asLoaded = (value: number) => pack([value]).swap32().readInt32LE();
  return [
    [OP.set, 0, 0, XDP.pass],
    // Registers 2 and 3 get the frame's start and end. The verifier lets a program reach the tag only from the start.
    [OP.load, 2, 1, 0, 0],
    [OP.load, 3, 1, 0, 4],
    [OP.copy, 4, 3, 0],
    [OP.subtractRegister, 4, 2, 0],
    [OP.add, 4, 0, -TAG_BYTES],
    [LEAVE.ifAbove, 4, 0, MAX_FRAME_BYTES],
    [OP.addRegister, 2, 4, 0],
    [OP.copy, 4, 2, 0],
    [OP.add, 4, 0, TAG_BYTES],
    [LEAVE.ifAboveRegister, 4, 3, 0],
    [OP.load, 4, 2, 0, TAG_OFFSETS.lab],
    [LEAVE.unlessEqual, 4, 0, asLoaded(nonce)],
    [OP.load, 4, 2, 0, TAG_OFFSETS.id],
    [LEAVE.unlessEqual, 4, 0, asLoaded(id)],
    [OP.set, 0, 0, XDP.drop],
    [OP.exit, 0, 0, 0],
  ];
}

function load(instructions: Instruction[]): number {
  const bytes = pack(
    instructions.flatMap(([code, to, from, operand, offset = 0], at) => {
      const distance = Object.values(LEAVE).includes(code) ? instructions.length - at - 2 : offset;
      return [code | (to << 8) | (from << 12) | (distance << 16), operand];
    }),
  );
  const [request, noLicence] = [pack([XDP.programType, instructions.length, 0, 0, 0, 0]), pack([0])];
  request.writeBigUInt64LE(addressOf(bytes), 8);
  request.writeBigUInt64LE(addressOf(noLicence), 16);
  return callBpf(COMMAND.load, request);
}

function callBpf(command: number, request: Buffer): number {
  return syscall(BPF_SYSCALLS[process.arch] ?? -1, command, Number(addressOf(request)), request.length);
}

function pack(values: number[]): Buffer {
  const bytes = Buffer.from(new ArrayBuffer(values.length * 4));
  for (const [index, value] of values.entries()) bytes.writeInt32LE(value | 0, index * 4);
  return bytes;
}
