import { LabError } from '../sandbox/lab-error.ts';

export const INTERRUPTED = 130;

/** Returns a signal that the first Ctrl-C or similar aborts. A second ends the process and its labs at once. */
export function watchInterrupts(): AbortSignal {
  const interrupt = new AbortController();
  let firstMs = 0;
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(name, () => {
      // npm passes Ctrl-C on to a process that the terminal has already sent it to.
      const isEcho = performance.now() - firstMs < 500;
      if (interrupt.signal.aborted && !isEcho) process.exit(INTERRUPTED);
      if (!interrupt.signal.aborted) firstMs = performance.now();
      interrupt.abort(new LabError('interrupted'));
    });
  }
  return interrupt.signal;
}
