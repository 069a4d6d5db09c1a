import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { describeEnd } from './lab-process.ts';
import type { Sandbox } from './sandbox.ts';

interface CommandOptions {
  namespace?: string;
  logFile: string;
  cwd: string;
  timeoutMs: number;
}

export interface CommandResult {
  /** Absent on success; else words such as "exited with status 1". */
  failure?: string;
  /** The end of its output and errors. */
  output: string;
}

const OUTPUT_BYTES = 8192;
const KILLED = 137;

/**
 * Runs a user's command in the lab, in a host's namespace if one is given. Its output is appended to a file and not
 * piped, so that what it leaves in the background neither holds the step nor dies of a closed pipe.
 */
export async function runCommand(
  sandbox: Sandbox,
  command: string[],
  { namespace, logFile, cwd, timeoutMs }: CommandOptions,
): Promise<CommandResult> {
  const log = openSync(logFile, 'a+');
  try {
    const startAt = fstatSync(log).size;
    const startMs = performance.now();
    const onHost = namespace === undefined ? [] : ['nsenter', `--net=${namespace}`];
    const limited = ['timeout', '--signal=KILL', String(timeoutMs / 1000), ...onHost, ...command];
    const logged = ['sh', '-c', 'log=$1; shift; exec "$@" >>"$log" 2>&1', 'sh', logFile, ...limited];
    const result = await sandbox.guard(sandbox.spawn(logged, { cwd }));
    const from = Math.max(startAt, fstatSync(log).size - OUTPUT_BYTES);
    const tail = Buffer.alloc(OUTPUT_BYTES);
    const output = tail.toString('utf8', 0, readSync(log, tail, 0, OUTPUT_BYTES, from)) + result.stderr;
    if (!result.failed) return { output };
    const wasKilled = result.signal === 'SIGKILL' || result.exitCode === KILLED;
    const isLate = wasKilled && performance.now() - startMs >= timeoutMs;
    return { output, failure: isLate ? `did not end within ${timeoutMs / 1000} s` : describeEnd(result) };
  } finally {
    closeSync(log);
  }
}
