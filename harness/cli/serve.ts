import { type Command, InvalidArgumentError } from 'commander';
import { clean } from '../../lib/render/terminal/text.ts';
import type { DriverChoice } from '../lab/drivers/choose.ts';
import { INTERRUPTED, watchInterrupts } from './interrupts.ts';
import { pickScenario } from './pick-scenario.ts';
import { makeDriverOption } from './run-flags.ts';
import { chooseStyle } from './style.ts';
import { tell } from './tell.ts';

interface ServeOptions {
  port?: number;
  out?: string;
  driver: DriverChoice;
}

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description("keep a scenario's lab up, and probe it from a browser")
    .argument('<file>', 'a scenario file; its steps are not run')
    .option('--port <number>', 'the port on 127.0.0.1 (default: a free one)', parsePort)
    .option('--out <dir>', 'where to write the report (default: a new folder under reports/)')
    .addOption(makeDriverOption())
    .action(serve);
}

async function serve(file: string, options: ServeOptions): Promise<void> {
  const { loadScenarios } = await import('../input/load-scenarios.ts');
  const scenario = pickScenario(loadScenarios([file]), file, 'serve');
  const { formatSummary } = await import('../../lib/render/terminal.ts');
  const { findDrivers } = await import('../lab/drivers/choose.ts');
  const { makeReportFolder } = await import('../run/report-folder.ts');
  const { serveScenario } = await import('../ui/serve-scenario.ts');

  const drivers = await findDrivers(options.driver);
  const outDir = makeReportFolder(options.out);
  const { report, isBadInput } = await serveScenario(scenario, {
    drivers,
    outDir,
    port: options.port ?? 0,
    signal: watchInterrupts(),
    onProgress: tell,
    onReady: (url) => console.log(`${clean(scenario.name)}: the lab is up, until Ctrl-C. Open\n${url}`),
  });
  for (const { warnings, failures, error } of report.scenarios) {
    for (const warning of warnings) tell(`warning: ${warning}`);
    for (const failure of failures) tell(`OpenFlow error: ${failure}`);
    if (error !== undefined) tell(`error: ${error}`);
  }
  console.log(formatSummary(report, outDir, chooseStyle(process.stdout)));
  // Nothing was asserted, so a loop or an unanswered ping does not make the command fail.
  process.exitCode = report.interrupted ? INTERRUPTED : isBadInput ? 2 : report.status === 'error' ? 3 : 0;
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Give a number from 1 to 65535, or 0 for a free port.');
}
