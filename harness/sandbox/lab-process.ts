import type { Result, ResultPromise } from 'execa';
import type { OutputLog } from './output-log.ts';
import { withDeadline } from './wait.ts';

const LAST_OUTPUT_TIMEOUT_MS = 300;

/** A long-running program of the lab: its output, and how it ended. */
export class LabProcess {
  readonly subprocess: ResultPromise;
  readonly output: OutputLog;
  /** Resolves, never rejects, with words such as "exited with status 1". */
  readonly ended: Promise<string>;
  /** Resolves when its children are gone too, and the log is written. */
  readonly closed: Promise<void>;

  constructor(subprocess: ResultPromise, output: OutputLog) {
    this.subprocess = subprocess;
    this.output = output;
    for (const stream of [subprocess.stdout, subprocess.stderr]) stream?.on('data', (chunk) => output.add(chunk));
    this.closed = subprocess.then(() => output.close());
    this.ended = new Promise((resolve) => {
      void subprocess.then((result) => resolve(describeEnd(result)));
      // A child that it leaves behind keeps the pipes open.
      subprocess.once('exit', async (exitCode, signal) => {
        await withDeadline('its output', this.closed, LAST_OUTPUT_TIMEOUT_MS).catch(() => {});
        resolve(describeEnd({ exitCode: exitCode ?? undefined, signal: signal ?? undefined }));
      });
    });
  }
}

export function describeEnd({ exitCode, signal }: Pick<Result, 'exitCode' | 'signal'>): string {
  if (signal !== undefined) return `was killed by ${signal}`;
  return exitCode === undefined ? 'could not start' : `exited with status ${exitCode}`;
}
