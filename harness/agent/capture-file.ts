import { openSync, writeFileSync, writeSync } from 'node:fs';
import type { JourneyNote, RunMarks } from '../../lib/capture/capture.ts';
import {
  type CapturedPacket,
  type CaptureInterface,
  encodeCapturedPacket,
  encodeCaptureHeader,
  encodeNote,
} from '../../lib/render/pcapng.ts';
import { LabError, messageOf } from '../sandbox/lab-error.ts';

/** Writes a pcapng file. Packets that are added between two flushes are sorted by time. */
export class CaptureFile {
  readonly #path: string;
  readonly #fd: number;
  readonly #interfaces: CaptureInterface[];
  readonly #marks: RunMarks = { hasNotes: false, omitsTraffic: false };
  #pending: { seconds: number; nanoseconds: number; block: Buffer }[] = [];

  constructor(path: string, interfaces: CaptureInterface[]) {
    this.#path = path;
    this.#fd = openSync(path, 'w');
    this.#interfaces = interfaces;
    this.#write(encodeCaptureHeader(interfaces, this.#marks));
  }

  add(packet: CapturedPacket): void {
    this.#pending.push({
      seconds: packet.seconds,
      nanoseconds: packet.nanoseconds,
      block: encodeCapturedPacket(packet),
    });
  }

  addNote(note: JourneyNote): void {
    this.mark('hasNotes');
    this.#write(encodeNote(note));
  }

  mark(name: keyof RunMarks): void {
    if (this.#marks[name]) return;
    this.#marks[name] = true;
    this.#write(encodeCaptureHeader(this.#interfaces, this.#marks), 0);
  }

  flush(): void {
    if (this.#pending.length === 0) return;
    const packets = this.#pending.sort((a, b) => a.seconds - b.seconds || a.nanoseconds - b.nanoseconds);
    this.#pending = [];
    this.#write(Buffer.concat(packets.map(({ block }) => block)));
  }

  #write(bytes: Buffer, position?: number): void {
    try {
      if (position === undefined) writeFileSync(this.#fd, bytes);
      else writeSync(this.#fd, bytes, 0, bytes.length, position);
    } catch (error) {
      throw new LabError(`cannot write ${this.#path}: ${messageOf(error)}`);
    }
  }
}
