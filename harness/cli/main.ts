#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { InputError } from '../../lib/input/problem.ts';
import { UsageError } from '../input/usage-error.ts';
import { LabError, messageOf } from '../sandbox/lab-error.ts';
import { addAnalyzeCommand } from './analyze.ts';
import { addCheckCommand } from './check.ts';
import { addDiffCommand } from './diff.ts';
import { addDoctorCommand } from './doctor.ts';
import { addInitCommand } from './init.ts';
import { addMergeCommand } from './merge.ts';
import { addRecordCommand } from './record.ts';
import { addRunCommand } from './run.ts';
import { addServeCommand } from './serve.ts';
import { addShellCommand } from './shell.ts';
import { tell } from './tell.ts';
import { addTraceCommand } from './trace.ts';

// The package's own name finds the same file from the source and from dist/.
const { version, description }: { version: string; description: string } = createRequire(import.meta.url)(
  'flowtree/package.json',
);

process.on('uncaughtException', (error) => process.exit(reportError(error)));
process.stderr.on('error', () => {});
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader such as `head` may leave early; the work and its exit status still count.
  if (error.code !== 'EPIPE') throw new LabError(`cannot write to standard output: ${error.message}`);
});

const program = new Command('flowtree')
  .description(description)
  .version(version)
  .addHelpText('after', '\nTo begin, "init" writes flowtree.yaml, and "run flowtree.yaml" runs it.')
  .showHelpAfterError('(add --help for usage)')
  .exitOverride();
for (const addCommand of [
  addRunCommand,
  addServeCommand,
  addTraceCommand,
  addRecordCommand,
  addShellCommand,
  addAnalyzeCommand,
  addMergeCommand,
  addDiffCommand,
  addCheckCommand,
  addInitCommand,
  addDoctorCommand,
])
  addCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = reportError(error);
}

/** Prints the error and returns its exit status. */
function reportError(error: unknown): number {
  // Commander has printed its own message, or the help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  tell(describeError(error));
  if (process.env.FLOWTREE_DEBUG === '1') console.error(error);
  return error instanceof InputError || error instanceof UsageError ? 2 : 3;
}

function describeError(error: unknown): string {
  if (error instanceof InputError) return error.message;
  if (error instanceof UsageError || error instanceof LabError) return `error: ${error.message}`;
  return `internal error: ${messageOf(error).split('\n')[0]}; set FLOWTREE_DEBUG=1 to see where`;
}
