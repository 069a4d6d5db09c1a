import { openSync, writeFileSync } from 'node:fs';
import type { JourneyNote } from '../../lib/capture/capture.ts';
import {
  type CapturedPacket,
  type CaptureInterface,
  encodeCapturedPacket,
  encodeCaptureHeader,
  encodeNote,
} from '../../lib/render/pcapng.ts';
import { LabError, messageOf } from '../sandbox/lab-error.ts';

/** A pcapng file in the making. What is added between two flushes is written in order of time. */
export class CaptureFile {
  readonly #path: string;
  readonly #fd: number;
  #pending: { seconds: number; nanoseconds: number; block: Buffer }[] = [];

  constructor(path: string, interfaces: CaptureInterface[]) {
    this.#path = path;
    this.#fd = openSync(path, 'w');
    this.#write(encodeCaptureHeader(interfaces));
  }

  add(packet: CapturedPacket): void {
    this.#pending.push({
      seconds: packet.seconds,
      nanoseconds: packet.nanoseconds,
      block: encodeCapturedPacket(packet),
    });
  }

  addNote(note: JourneyNote): void {
    this.#write(encodeNote(note));
  }

  flush(): void {
    if (this.#pending.length === 0) return;
    const packets = this.#pending.sort((a, b) => a.seconds - b.seconds || a.nanoseconds - b.nanoseconds);
    this.#pending = [];
    this.#write(Buffer.concat(packets.map(({ block }) => block)));
  }

  #write(bytes: Buffer): void {
    try {
      writeFileSync(this.#fd, bytes);
    } catch (error) {
      throw new LabError(`cannot write ${this.#path}: ${messageOf(error)}`);
    }
  }
}
