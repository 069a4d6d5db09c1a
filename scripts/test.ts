// Runs test/**/*.test.ts, or the files and parts of paths given as arguments, each file in a process of its own.
import { statSync } from 'node:fs';
import pLimit from 'p-limit';
import { glob } from 'zx';
import { type FileResult, runTestFile } from './test/run-test-file.ts';

const FILES_AT_ONCE = 3;
/** They take longest, so they start first. */
const SLOW_FILES = /containers\/containers|package/;
const deadlineMs = Number(process.env.TEST_DEADLINE_S ?? 840) * 1000;

const all = (await glob('test/**/*.test.ts'))
  .sort()
  .sort((a, b) => Number(SLOW_FILES.test(b)) - Number(SLOW_FILES.test(a)));
const files = process.argv.length > 2 ? [...new Set(process.argv.slice(2).flatMap(selectFiles))] : all;
const results = await pLimit(FILES_AT_ONCE).map(files, async (file) => {
  const result = await runTestFile(file, deadlineMs);
  console.log(formatResult(file, result));
  return result;
});

const sum = (key: 'passed' | 'failed' | 'skipped') => results.reduce((total, result) => total + result[key], 0);
const failedFiles = files.filter((_, index) => results[index]?.failed);
if (failedFiles.length > 0) console.log(`\nFailed: ${failedFiles.join(' ')}`);
console.log(`\n${sum('passed')} passed, ${sum('failed')} failed, ${sum('skipped')} skipped`);
process.exitCode = failedFiles.length > 0 ? 1 : 0;

function selectFiles(pattern: string): string[] {
  if (statSync(pattern, { throwIfNoEntry: false })?.isFile()) return [pattern];
  const selected = all.filter((file) => file.includes(pattern.replace(/^\.\//, '')));
  if (selected.length > 0) return selected;
  console.error(`no test file has "${pattern}" in its path`);
  return process.exit(2);
}

function formatResult(file: string, { passed, failed, skipReasons, crash, output, durationMs }: FileResult): string {
  const verdict = crash ?? `${passed} of ${passed + failed}`;
  const details = [...skipReasons.map((reason) => `skipped: ${reason}`), ...(failed ? output.trim().split('\n') : [])];
  return [`${failed ? '✗' : '✓'} ${file}  ${verdict}, ${(durationMs / 1000).toFixed(1)} s`, ...details].join('\n    ');
}
