import { once } from 'node:events';
import { closeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { LIMITS } from '../../../lib/input/limits.ts';

/** What the agent shares with watch-clock.js. Each Int32Array holds one number. */
export interface ClockData {
  /** A packet socket that is bound to the host's port. */
  fd: number;
  everyMs: number;
  frameBytes: number;
  /** A ring of the next frames. `readyCount` have been put in it so far. */
  frames: Uint8Array;
  readyCount: Int32Array;
  /** When each probe was sent, on the monotonic clock that all processes share. */
  sentMs: Float64Array;
  sentCount: Int32Array;
  pauseMs: Int32Array;
  isStopped: Int32Array;
}

const RING_FRAMES = 2048;

/** Sends numbered frames at a steady pace, from a thread of its own. */
export class WatchSender {
  readonly started: Promise<unknown>;
  readonly #data: ClockData;
  readonly #makeFrame: (number: number) => Uint8Array;
  readonly #ended: Promise<unknown>;

  /** It closes `fd` when it stops. */
  constructor(fd: number, everyMs: number, makeFrame: (number: number) => Uint8Array) {
    const frameBytes = makeFrame(0).length;
    const makeCell = () => new Int32Array(new SharedArrayBuffer(4));
    this.#makeFrame = makeFrame;
    this.#data = {
      ...{ fd, everyMs, frameBytes },
      frames: new Uint8Array(new SharedArrayBuffer(RING_FRAMES * frameBytes)),
      sentMs: new Float64Array(new SharedArrayBuffer(LIMITS.watchProbes * 8)),
      ...{ readyCount: makeCell(), sentCount: makeCell(), pauseMs: makeCell(), isStopped: makeCell() },
    };
    this.refill();
    const worker = new Worker(new URL('watch-clock.js', import.meta.url), { workerData: this.#data, execArgv: [] });
    this.started = once(worker, 'message');
    this.#ended = new Promise((resolve) => worker.once('exit', resolve)).then(() => closeSync(fd));
  }

  get sentCount(): number {
    return Atomics.load(this.#data.sentCount, 0);
  }

  readSentMs(number: number): number {
    return this.#data.sentMs[number] ?? 0;
  }

  /** Must be called more often than the ring empties, or the probes pause. */
  refill(): void {
    const { frames, frameBytes, readyCount } = this.#data;
    const wanted = Math.min(this.sentCount + RING_FRAMES, LIMITS.watchProbes);
    for (let number = Atomics.load(readyCount, 0); number < wanted; number++) {
      frames.set(this.#makeFrame(number), (number % RING_FRAMES) * frameBytes);
    }
    Atomics.store(readyCount, 0, wanted);
  }

  /** Puts the next probe off by this long. */
  pause(pauseMs: number): void {
    Atomics.store(this.#data.pauseMs, 0, pauseMs);
  }

  async stop(): Promise<void> {
    Atomics.store(this.#data.isStopped, 0, 1);
    Atomics.notify(this.#data.isStopped, 0);
    await this.#ended;
  }
}
