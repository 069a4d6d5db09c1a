import { closeSync, existsSync, fstatSync, openSync, readSync } from 'node:fs';
import type { Place, Problem } from '../../../lib/input/problem.ts';
import { readTag } from '../../../lib/packet/tag.ts';
import type { ControllerExceptions } from '../endpoint.ts';

/** One line of the file that flowtree_exceptions.py writes. */
interface Raised {
  message: string;
  /** The innermost line of the user's own code, where there is one. */
  place?: Place;
  /** Ryu could not start. */
  isFatal?: boolean;
  /** Its apps wait for one another, so it has ended itself. */
  isDeadlock?: boolean;
  /** In hex, the packet of the packet-in that was being handled. */
  frame?: string;
}

/** The exceptions of a Ryu app, read from a file that grows as it runs. */
export class RyuExceptions implements ControllerExceptions {
  readonly #path: string;
  readonly #showPath: (file: string) => string;
  /** By the id of a probe, or the bytes of any other packet. */
  readonly #byPacket = new Map<number | string, Set<string>>();
  /** The first text for each line of code. */
  readonly #byPlace = new Map<string, string>();
  #takenCount = 0;
  #offset = 0;
  #fatal: Raised | undefined;
  #deadlock: string | undefined;

  constructor(path: string, showPath: (file: string) => string) {
    this.#path = path;
    this.#showPath = showPath;
  }

  listCausedBy(frame: Uint8Array): string[] {
    this.#read();
    return [...(this.#byPacket.get(keyPacket(frame)) ?? [])];
  }

  forgetCauses(): void {
    this.#read();
    this.#byPacket.clear();
  }

  takeNew(): string[] {
    this.#read();
    const fresh = [...this.#byPlace.values()].slice(this.#takenCount);
    this.#takenCount += fresh.length;
    return fresh;
  }

  findFatal(): (Partial<Problem> & Pick<Problem, 'message'>) | undefined {
    this.#read();
    return this.#fatal;
  }

  findDeadlock(): string | undefined {
    this.#read();
    return this.#deadlock;
  }

  #read(): void {
    for (const line of this.#readNewLines()) {
      const raised: Raised = JSON.parse(line);
      const { place, message, frame = '' } = raised;
      if (place) place.file = this.#showPath(place.file);
      if (raised.isFatal) {
        this.#fatal = raised;
        continue;
      }
      const where = place ? `${place.file}:${place.line}` : '';
      const text = where ? `${where}  ${message}` : message;
      if (raised.isDeadlock) {
        this.#deadlock = text;
        continue;
      }
      if (!this.#byPlace.has(where || text)) this.#byPlace.set(where || text, text);
      const key = keyPacket(Buffer.from(frame, 'hex'));
      this.#byPacket.set(key, (this.#byPacket.get(key) ?? new Set<string>()).add(text));
    }
  }

  #readNewLines(): string[] {
    if (!existsSync(this.#path)) return [];
    const file = openSync(this.#path, 'r');
    const bytes = Buffer.alloc(fstatSync(file).size - this.#offset);
    readSync(file, bytes, 0, bytes.length, this.#offset);
    closeSync(file);
    const end = bytes.lastIndexOf('\n') + 1;
    this.#offset += end;
    return bytes.toString('utf8', 0, end).split('\n').slice(0, -1);
  }
}

function keyPacket(frame: Uint8Array): number | string {
  return readTag(frame)?.id ?? Buffer.from(frame).toString('hex');
}
