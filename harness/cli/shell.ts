import { existsSync } from 'node:fs';
import { extname } from 'node:path';
import type { Command } from 'commander';
import { UsageError } from '../input/usage-error.ts';
import type { DriverChoice } from '../lab/drivers/choose.ts';
import { INTERRUPTED, watchInterrupts } from './interrupts.ts';
import { pickScenario } from './pick-scenario.ts';
import { makeDriverOption } from './run-flags.ts';
import { tell } from './tell.ts';
import { makeScratchFolder } from './trace.ts';

export function addShellCommand(program: Command): void {
  program
    .command('shell')
    .description("open your shell in a scenario's lab, where each node is a command")
    .argument('<file>', 'a scenario file, whose steps are not run, or a Mininet script')
    .option('--out <dir>', 'where to keep the capture, the logs and the tables (default: nowhere)')
    .addOption(makeDriverOption())
    .action(shell);
}

async function shell(file: string, options: { out?: string; driver: DriverChoice }): Promise<void> {
  const { loadScenarios } = await import('../input/load-scenarios.ts');
  const { readMadeScenario } = await import('../input/read-made-scenario.ts');
  if (!existsSync(file)) throw new UsageError(`cannot read ${file}: no such file`);
  const scenarios =
    extname(file) === '.py' ? [readMadeScenario('shell', { topology: { file } })] : loadScenarios([file]);
  const scenario = pickScenario(scenarios, file, 'open');
  const { findDrivers } = await import('../lab/drivers/choose.ts');
  const { makeReportFolder } = await import('../run/report-folder.ts');
  const { runSuite } = await import('../run/run-suite.ts');
  const { openShell } = await import('../shell/open-shell.ts');

  let [status, toldCount] = [0, 0];
  const warn = (warnings: string[]) => {
    for (const warning of warnings.slice(toldCount)) tell(`warning: ${warning}`);
    toldCount = warnings.length;
  };
  const report = await runSuite([scenario], {
    drivers: await findDrivers(options.driver),
    outDir: options.out === undefined ? makeScratchFolder() : makeReportFolder(options.out),
    jobs: 1,
    repeat: 1,
    updateSnapshots: false,
    signal: watchInterrupts(),
    onProgress: tell,
    onActivity() {},
    onScenario() {},
    async inPlaceOfSteps(session) {
      warn(session.report.warnings);
      status = await openShell(session, process.stdout);
    },
  });
  for (const { warnings, failures, error, isBadInput } of report.scenarios) {
    warn(warnings);
    for (const failure of failures) tell(`OpenFlow error: ${failure}`);
    if (error === undefined) continue;
    tell(`error: ${error}${options.out === undefined && /\.(log|pcapng)\b/.test(error) ? ' (--out keeps it)' : ''}`);
    status = isBadInput ? 2 : 3;
  }
  process.exitCode = report.interrupted ? INTERRUPTED : status;
}
