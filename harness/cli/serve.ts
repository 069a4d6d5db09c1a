import { type Command, InvalidArgumentError, Option } from 'commander';
import { clean } from '../../lib/render/terminal/text.ts';
import { UsageError } from '../input/usage-error.ts';
import type { DriverChoice } from '../lab/drivers/choose.ts';
import { DRIVER_NAMES } from '../lab/drivers/driver.ts';
import { INTERRUPTED, watchInterrupts } from './interrupts.ts';
import { chooseStyle } from './style.ts';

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
    .addOption(new Option('--driver <name>', 'what wires the lab').choices(['auto', ...DRIVER_NAMES]).default('auto'))
    .action(serve);
}

async function serve(file: string, options: ServeOptions): Promise<void> {
  const { loadScenarios } = await import('../input/load-scenarios.ts');
  const [scenario, ...others] = loadScenarios([file]);
  if (scenario === undefined || others.some((other) => other.file !== scenario.file)) {
    throw new UsageError(`${file} holds several scenarios; name the one file to serve`);
  }
  const { formatSummary } = await import('../../lib/render/terminal.ts');
  const { findDrivers } = await import('../lab/drivers/choose.ts');
  const { makeReportFolder } = await import('../run/report-folder.ts');
  const { serveScenario } = await import('../ui/serve-scenario.ts');

  const drivers = await findDrivers(options.driver);
  const outDir = makeReportFolder(options.out);
  const tell = (text: string) => console.error(text.split('\n').map(clean).join('\n'));
  if (others.length > 0) tell(`the matrix has ${others.length + 1} runs; serving the first, ${scenario.name}`);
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
