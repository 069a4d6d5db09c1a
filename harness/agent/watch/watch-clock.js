// The thread that sends a watch's probes. The agent's own thread stops for tens of milliseconds when it takes a link
// down, which is just when the probes matter. This is JavaScript because a worker cannot load TypeScript.
import { writeSync } from 'node:fs';
import { setPriority } from 'node:os';
import { parentPort, workerData } from 'node:worker_threads';

/** @type {import('./watch-sender.ts').ClockData} */
const { fd, everyMs, frameBytes, frames, sentMs, isStopped, readyCount, sentCount, pauseMs } = workerData;
const readClock = () => Number(process.hrtime.bigint()) / 1e6;

try {
  // On Linux this applies to the calling thread alone.
  setPriority(-10);
} catch {
  // Only root may. Any lateness shows in the watch's resolution.
}
parentPort?.postMessage('ready');
let dueMs = readClock();
while (Atomics.wait(isStopped, 0, 0, Math.max(0, dueMs - readClock())) === 'timed-out') {
  const count = Atomics.load(sentCount, 0);
  const nowMs = readClock();
  // A turn that was missed is left out, since a burst would say nothing about the time that has passed.
  const extraMs = Atomics.exchange(pauseMs, 0, 0);
  dueMs += Math.max(1, Math.ceil((nowMs - dueMs + extraMs) / everyMs)) * everyMs;
  if (extraMs > 0 || count >= Atomics.load(readyCount, 0)) continue;
  sentMs[count] = nowMs;
  try {
    writeSync(fd, frames, (count * frameBytes) % frames.length, frameBytes);
  } catch {
    // The probe is then never seen, and the agent finds out whether its link was down.
  }
  Atomics.store(sentCount, 0, count + 1);
}
