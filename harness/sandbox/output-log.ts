import { createWriteStream, type WriteStream } from 'node:fs';

const TAIL_CHARACTERS = 8192;
const MAX_LOG_BYTES = 64 << 20;

/** What a long-running program prints: kept in a file, with its end at hand for messages. */
export class OutputLog {
  tail = '';
  awaitedText: string | undefined;
  hasAwaitedText = false;
  readonly #file: WriteStream;
  #byteCount = 0;

  constructor(path: string, onError: (error: Error) => void) {
    this.#file = createWriteStream(path, { flags: 'a' }).on('error', onError);
  }

  add(chunk: Buffer): void {
    const text = this.tail + chunk.toString();
    if (this.awaitedText !== undefined) this.hasAwaitedText ||= text.includes(this.awaitedText);
    this.tail = text.slice(-TAIL_CHARACTERS);
    if (this.#byteCount > MAX_LOG_BYTES) return;
    this.#byteCount += chunk.length;
    this.#file.write(chunk);
    if (this.#byteCount > MAX_LOG_BYTES)
      this.#file.write(`\n[flowtree keeps the first ${MAX_LOG_BYTES >> 20} MB of a log]\n`);
  }

  close(): Promise<void> {
    return new Promise((resolve) => this.#file.end(resolve));
  }
}
