import { constants } from 'node:os';
import { stripVTControlCharacters } from 'node:util';
import { execa } from 'execa';

export interface FileResult {
  passed: number;
  failed: number;
  skipped: number;
  skipReasons: string[];
  /** How the file ended, when that was not with uvu's own verdict. It counts as one failure. */
  crash: string | undefined;
  output: string;
  durationMs: number;
}

const SUMMARY = /^ +Total: +(\d+)\n +Passed: +(\d+)\n +Skipped: +(\d+)$/gm;

/** Each file leads a process group, so that what it started ends with it. */
const running = new Set<number>();
process.on('exit', () => running.forEach(killGroup));
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

export async function runTestFile(file: string, deadlineMs: number): Promise<FileResult> {
  const options = { all: true, stdin: 'ignore', detached: true, reject: false, timeout: deadlineMs } as const;
  const child = execa(process.execPath, ['--import', 'tsx', file], options);
  const { pid } = child;
  if (pid !== undefined) {
    running.add(pid);
    child.once('exit', () => killGroup(pid));
  }
  const { all = '', exitCode, signal, timedOut, durationMs } = await child;
  const output = stripVTControlCharacters(all);

  const summaries = [...output.matchAll(SUMMARY)];
  const sum = (column: number) => summaries.reduce((count, summary) => count + Number(summary[column]), 0);
  const [total, passed, skipped] = [sum(1), sum(2), sum(3)];
  let crash: string | undefined;
  if (timedOut) crash = `passed its deadline of ${deadlineMs / 1000} s`;
  else if (exitCode !== 0 && total === passed) crash = `crashed (${signal ?? `exit status ${exitCode}`})`;
  else if (total + skipped === 0) crash = 'ended with no result';

  const skipReasons = [...output.matchAll(/^SKIP (.*)$/gm)].map(([, reason = '']) => reason);
  while (skipReasons.length < skipped) skipReasons.push('no reason given; use test/skip.ts');
  return { passed, failed: total - passed + (crash ? 1 : 0), skipped, skipReasons, crash, output, durationMs };
}

function killGroup(pid: number): void {
  running.delete(pid);
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // Nothing was left in the group.
  }
}
