import { createWriteStream } from 'node:fs';
import type { Result, ResultPromise } from 'execa';

const TAIL_CHARACTERS = 8192;
const MAX_LOG_BYTES = 64 << 20;

/** A long-running program of the lab: its log file, the end of its output, and how it ended. */
export class LabProcess {
  readonly subprocess: ResultPromise;
  /** Resolves, never rejects, with words such as "exited with status 1". */
  readonly ended: Promise<string>;
  tail = '';

  constructor(subprocess: ResultPromise, logFile: string, onLogError: (error: Error) => void) {
    this.subprocess = subprocess;
    const log = createWriteStream(logFile, { flags: 'a' }).on('error', onLogError);
    let loggedBytes = 0;
    const record = (chunk: Buffer) => {
      this.tail = (this.tail + chunk.toString()).slice(-TAIL_CHARACTERS);
      if (loggedBytes > MAX_LOG_BYTES) return;
      loggedBytes += chunk.length;
      log.write(chunk);
      if (loggedBytes > MAX_LOG_BYTES) log.write(`\n[flowtree keeps the first ${MAX_LOG_BYTES >> 20} MB of a log]\n`);
    };
    subprocess.stdout?.on('data', record);
    subprocess.stderr?.on('data', record);
    this.ended = subprocess.then(async (result) => {
      await new Promise((resolve) => log.end(resolve));
      return describeEnd(result);
    });
  }
}

export function describeEnd({ exitCode, signal }: Pick<Result, 'exitCode' | 'signal'>): string {
  if (signal !== undefined) return `was killed by ${signal}`;
  return exitCode === undefined ? 'could not start' : `exited with status ${exitCode}`;
}
