import { decodeFrame } from '../../../lib/packet/decode.ts';
import { describeHeader } from '../../../lib/packet/describe.ts';

const MAX_REPEATS = 100;
const WINDOW_MS = 5000;
const KEY_BYTES = 128;

/** Stops a storm of ordinary traffic, such as a ping's ARP that an app floods round a loop, by dropping packet-ins. */
export class StormGuard {
  /** Describes the first storm that was stopped. */
  warning: string | undefined;
  #counts = new Map<string, number>();
  #sinceMs = 0;

  /** Whether a packet-in may pass. */
  admits(switchName: string, frame: Buffer): boolean {
    if (performance.now() - this.#sinceMs > WINDOW_MS) [this.#counts, this.#sinceMs] = [new Map(), performance.now()];
    const key = `${switchName} ${frame.toString('latin1', 0, KEY_BYTES)}`;
    const count = (this.#counts.get(key) ?? 0) + 1;
    this.#counts.set(key, count);
    if (count <= MAX_REPEATS) return true;
    this.warning ??=
      `a storm was stopped: ${switchName} sent the controller one packet more than ${MAX_REPEATS} times, ` +
      describeHeader(decodeFrame(frame));
    return false;
  }
}
