import { setTimeout as sleep } from 'node:timers/promises';
import pTimeout from 'p-timeout';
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
  if (!(await pollUntil(holds, deadline))) giveUp(what, deadline.timeoutMs);
}

/** The promise's result, unless it takes too long. `what` completes "waiting for". */
export function withDeadline<T>(what: string, promise: Promise<T>, timeoutMs: number): Promise<T> {
  return pTimeout(promise, { milliseconds: timeoutMs, fallback: () => giveUp(what, timeoutMs) });
}

function giveUp(what: string, timeoutMs: number): never {
  throw new LabError(`gave up waiting for ${what} after ${timeoutMs / 1000} s`);
}

/** Milliseconds on a monotonic clock that flowtree and the programs in its labs share. */
export function readClockMs(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}
