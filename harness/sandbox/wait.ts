import { setTimeout as sleep } from 'node:timers/promises';
import { LabError } from './lab-error.ts';

interface Deadline {
  timeoutMs: number;
  signal?: AbortSignal;
}

/** Checks a condition until it holds (true) or the deadline has passed (false), quickly at first and then less often. */
export async function pollUntil(holds: () => boolean | Promise<boolean>, { timeoutMs, signal }: Deadline) {
  const startMs = performance.now();
  while (!(await holds())) {
    const elapsedMs = performance.now() - startMs;
    if (elapsedMs >= timeoutMs) return false;
    await sleep(Math.min(1 + elapsedMs / 10, 100, timeoutMs - elapsedMs), undefined, { signal });
  }
  return true;
}

/** As `pollUntil`, where a missed deadline means that the lab is broken. `what` completes "waiting for". */
export async function waitFor(what: string, holds: () => boolean | Promise<boolean>, deadline: Deadline) {
  if (!(await pollUntil(holds, deadline))) {
    throw new LabError(`gave up waiting for ${what} after ${deadline.timeoutMs / 1000} s`);
  }
}

/** The promise's result, unless the signal is aborted first. */
export function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort, { once: true });
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** The promise's result, unless it takes too long. `what` completes "waiting for". */
export async function withDeadline<T>(what: string, promise: Promise<T>, timeoutMs: number): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const missed = new Promise<never>((_, reject) => {
    timer = setTimeout(
      () => reject(new LabError(`gave up waiting for ${what} after ${timeoutMs / 1000} s`)),
      timeoutMs,
    );
  });
  return Promise.race([promise, missed]).finally(() => clearTimeout(timer));
}
