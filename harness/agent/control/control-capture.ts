import { writeChecksums } from '../../../lib/packet/checksum.ts';
import { locateLayers } from '../../../lib/packet/layers.ts';
import { CaptureFile } from '../capture-file.ts';

const MAX_BYTES = 64 << 20;
const SEGMENT_BYTES = 60_000;
const CONTROLLER_PORT = 6653;
const HEADERS = `${'00'.repeat(12)}0800 4500000000004000400600007f0000017f000001 ${'00'.repeat(12)}5018ffff00000000`;

/** Writes OpenFlow messages to a pcapng file, with an interface per switch and made-up TCP headers for Wireshark. */
export class ControlCapture {
  readonly #file: CaptureFile;
  /** For each switch, the bytes sent so far by it and to it. */
  readonly #sent: [number, number][];
  #byteCount = 0;

  constructor(path: string, switchNames: string[]) {
    const interfaces = switchNames.map((name) => ({ name, description: 'to the controller' }));
    this.#file = new CaptureFile(path, interfaces);
    this.#sent = switchNames.map(() => [1, 1]);
  }

  get isFull(): boolean {
    return this.#byteCount > MAX_BYTES;
  }

  add(switchIndex: number, fromSwitch: boolean, message: Buffer): void {
    const sent = this.#sent[switchIndex] ?? [0, 0];
    const [own, other] = fromSwitch ? ([0, 1] as const) : ([1, 0] as const);
    const nowMs = performance.timeOrigin + performance.now();
    const time = { seconds: Math.floor(nowMs / 1000), nanoseconds: Math.floor((nowMs % 1000) * 1e6) };
    for (let at = 0; at < message.length && !this.isFull; at += SEGMENT_BYTES) {
      const payload = message.subarray(at, at + SEGMENT_BYTES);
      const frame = Buffer.concat([Buffer.from(HEADERS.replaceAll(' ', ''), 'hex'), payload]);
      frame.writeUInt16BE(frame.length - 14, 16);
      frame.writeUInt16BE(50_000 + switchIndex, 34 + 2 * own);
      frame.writeUInt16BE(CONTROLLER_PORT, 34 + 2 * other);
      frame.writeUInt32BE(sent[own], 38);
      frame.writeUInt32BE(sent[other], 42);
      writeChecksums(frame, locateLayers(frame));
      sent[own] += payload.length;
      this.#byteCount += frame.length;
      this.#file.add({ interfaceIndex: switchIndex, outgoing: fromSwitch, ...time, frame, wireBytes: frame.length });
    }
  }

  flush(): void {
    this.#file.flush();
  }
}
