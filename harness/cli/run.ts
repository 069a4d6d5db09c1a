import { type Command, Option } from 'commander';
import { clean } from '../../lib/report/terminal/text.ts';
import type { DriverChoice } from '../lab/drivers/choose.ts';
import { DRIVER_NAMES } from '../lab/drivers/driver.ts';
import { INTERRUPTED, watchInterrupts } from './interrupts.ts';

interface RunOptions {
  json?: boolean;
  out?: string;
  updateSnapshots?: boolean;
  driver: DriverChoice;
}

const EXIT_STATUS = { passed: 0, failed: 1, error: 3 };

export function addRunCommand(program: Command): void {
  program
    .command('run')
    .description('run scenarios, each in a lab of its own')
    .argument('<path...>', 'scenario files, or folders of them')
    .option('--json', 'print the report, alone, on standard output')
    .option('--out <dir>', 'where to write the report (default: a new folder under reports/)')
    .option('--update-snapshots', 'store the trees of every step that has "snapshot: true"')
    .addOption(new Option('--driver <name>', 'what wires the lab').choices(['auto', ...DRIVER_NAMES]).default('auto'))
    .action(run);
}

async function run(paths: string[], options: RunOptions): Promise<void> {
  const { loadScenarios } = await import('../input/load-scenarios.ts');
  const scenarios = loadScenarios(paths);
  const { encodeReport } = await import('../../lib/report/json.ts');
  const { formatScenario, formatSummary } = await import('../../lib/report/terminal.ts');
  const { findDrivers } = await import('../lab/drivers/choose.ts');
  const { makeReportFolder, writeReport } = await import('../run/report-folder.ts');
  const { runSuite } = await import('../run/run-suite.ts');

  const drivers = await findDrivers(options.driver);
  const outDir = makeReportFolder(options.out);
  const terminal = options.json ? process.stderr : process.stdout;
  const style = { color: terminal.isTTY === true && terminal.hasColors() };
  const { report, hasBadInput } = await runSuite(scenarios, {
    drivers,
    onProgress: (line) => console.error(clean(line)),
    outDir,
    updateSnapshots: options.updateSnapshots === true,
    signal: watchInterrupts(),
    onScenario: (scenario) => terminal.write(`${formatScenario(scenario, style)}\n\n`),
  });
  writeReport(outDir, report);
  terminal.write(`${formatSummary(report, outDir, style)}\n`);
  if (options.json) for (const piece of encodeReport(report)) process.stdout.write(piece);
  process.exitCode = report.interrupted ? INTERRUPTED : hasBadInput ? 2 : EXIT_STATUS[report.status];
}
