import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import type { GraphvizAnswer } from '../../lib/input/files.ts';

const TIMEOUT_MS = 60_000;

let thread: ReturnType<typeof startThread> | undefined;

/**
 * Graphviz loads asynchronously while scenarios are read synchronously, so it runs in a thread for which this one
 * waits. The thread starts with the first DOT file, and is kept for the next.
 */
export function runGraphviz(dot: string, timeoutMs = TIMEOUT_MS): GraphvizAnswer {
  thread ??= startThread();
  const { worker, port, answered } = thread;
  Atomics.store(answered, 0, 0);
  port.postMessage(dot);
  const deadline = performance.now() + timeoutMs;
  // A wake-up for the previous answer may arrive late, so the flag is checked again after each wake-up.
  while (Atomics.load(answered, 0) === 0 && performance.now() < deadline) {
    Atomics.wait(answered, 0, 0, deadline - performance.now());
  }
  const answer: GraphvizAnswer | { crash: string } | undefined =
    Atomics.load(answered, 0) === 1 ? receiveMessageOnPort(port)?.message : undefined;
  if (answer && !('crash' in answer)) return answer;
  thread = undefined;
  void worker.terminate();
  throw new Error(answer?.crash ?? `it ran past the limit of ${timeoutMs / 1000} s; make the file smaller`);
}

function startThread() {
  const { port1, port2 } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(new URL('graphviz-worker.js', import.meta.url), {
    workerData: { port: port2, answered },
    transferList: [port2],
    // Some flags of the main program, such as --input-type, would keep the thread from starting.
    execArgv: [],
  });
  worker.unref();
  return { worker, port: port1, answered };
}
