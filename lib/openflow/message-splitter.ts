import { OpenFlowError } from './openflow-error.ts';
import { HEADER_BYTES } from './protocol.ts';

const LENGTH_ENDS_AT = 4;

/** Cuts one direction of a TCP stream into whole messages, of any OpenFlow version. */
export class MessageSplitter {
  #chunks: Buffer[] = [];
  #held = 0;
  /** Chunks are joined only once this many bytes are held, so a message that trickles in is copied once. */
  #needed = LENGTH_ENDS_AT;

  /** Throws `OpenFlowError` on a length under 8, after which the stream cannot be followed. */
  push(chunk: Buffer): Buffer[] {
    this.#chunks.push(chunk);
    this.#held += chunk.length;
    if (this.#held < this.#needed) return [];
    const bytes = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    const messages: Buffer[] = [];
    let at = 0;
    for (;;) {
      this.#needed = bytes.length - at < LENGTH_ENDS_AT ? LENGTH_ENDS_AT : readLength(bytes, at);
      if (bytes.length - at < this.#needed) break;
      messages.push(bytes.subarray(at, at + this.#needed));
      at += this.#needed;
    }
    this.#held = bytes.length - at;
    this.#chunks = this.#held > 0 ? [bytes.subarray(at)] : [];
    return messages;
  }
}

function readLength(bytes: Buffer, at: number): number {
  const length = bytes.readUInt16BE(at + 2);
  if (length >= HEADER_BYTES) return length;
  throw new OpenFlowError(`a message claims a length of ${length} bytes, but its header alone has ${HEADER_BYTES}`);
}
