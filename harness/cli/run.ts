import { setFlagsFromString } from 'node:v8';
import { type Command, Option } from 'commander';
import { quote } from '../../lib/input/wording.ts';
import { clean } from '../../lib/render/terminal/text.ts';
import { findExitStatus } from '../../lib/result/status.ts';
import { UsageError } from '../input/usage-error.ts';
import type { DriverChoice } from '../lab/drivers/choose.ts';
import { watchInterrupts } from './interrupts.ts';
import { Progress } from './progress.ts';
import { makeDriverOption, parseCount, parsePattern, parseShard, parseTimeoutMs } from './run-flags.ts';
import { chooseStyle } from './style.ts';

interface RunOptions {
  json?: boolean;
  verbose?: boolean;
  debug?: boolean;
  out?: string;
  updateSnapshots?: boolean;
  driver: DriverChoice;
  jobs: number;
  repeat: number;
  grep?: RegExp;
  timeout?: number;
  shard?: { index: number; count: number };
}

export function addRunCommand(program: Command): void {
  program
    .command('run')
    .description('run scenarios, each in a lab of its own')
    .argument('<path...>', 'scenario files, or folders of them')
    .option('--json', 'print the report, alone, on standard output')
    .option('--verbose', 'print every passing step, the rule at each hop of a failure, and exact filters')
    .option('--out <dir>', 'where to write the report (default: a new folder under reports/)')
    .option('--update-snapshots', 'store the trees of every step that has "snapshot: true"')
    .addOption(
      new Option('--debug', 'open a shell in the lab at the first step that fails').conflicts('updateSnapshots'),
    )
    .option('--jobs <n>', 'how many scenarios, and how many trials of "explore", run at once', parseCount, 1)
    .option('--repeat <n>', 'run each scenario this many times, and fail if a tree varies', parseCount, 1)
    .option('--grep <regex>', 'run only the scenarios whose name matches', parsePattern)
    .option(
      '--timeout <duration>',
      'the time limit, such as 2m, of each scenario that has no "timeout"',
      parseTimeoutMs,
    )
    .option('--shard <i/n>', 'run only the Ith of N parts, for "flowtree merge"', parseShard)
    .addOption(makeDriverOption())
    .action(run);
}

async function run(paths: string[], options: RunOptions): Promise<void> {
  // On a machine with memory to spare, V8 would let the heap grow to four times what a large report needs.
  setFlagsFromString('--heap-growing-percent=10');
  // Python looks for Mininet while the rest loads. A mistake in a scenario is still reported before a missing driver.
  const { findDrivers } = await import('../lab/drivers/choose.ts');
  const finding = findDrivers(options.driver);
  finding.catch(() => {});
  const { loadScenarios } = await import('../input/load-scenarios.ts');
  const { grep, jobs, repeat } = options;
  const all = loadScenarios(paths);
  const scenarios = all.filter(({ name }) => grep?.test(name) ?? true);
  if (grep && scenarios.length === 0) {
    throw new UsageError(`no scenario's name matches --grep ${quote(grep.source)}; "flowtree check" lists the names`);
  }
  const { pickShard } = await import('../../lib/result/shards.ts');
  const shard = options.shard && pickShard(scenarios, options.shard);
  const { encodeReport } = await import('../../lib/result/encode-report.ts');
  const { formatScenario, formatSummary } = await import('../../lib/render/terminal.ts');
  const { makeReportFolder } = await import('../run/report-folder.ts');
  const { runSuite } = await import('../run/run-suite.ts');

  const drivers = await finding;
  const outDir = makeReportFolder(options.out);
  const terminal = options.json ? process.stderr : process.stdout;
  const style = { ...chooseStyle(terminal), verbose: options.verbose };
  const progress = new Progress((shard?.positions ?? scenarios).length);
  const report = await runSuite(scenarios, {
    drivers,
    outDir,
    jobs,
    repeat,
    shard,
    timeoutMs: options.timeout,
    updateSnapshots: options.updateSnapshots === true,
    signal: watchInterrupts(),
    onProgress: (line) => progress.print(() => console.error(clean(line))),
    onFailure: options.debug ? (await import('./debug.ts')).makeDebugger(progress, terminal, style) : undefined,
    onActivity: (...activity) => progress.note(...activity),
    onScenario: (scenario, result) => {
      progress.finish(scenario);
      progress.print(() => terminal.write(`${formatScenario(result, style)}\n\n`));
    },
  }).finally(() => progress.stop());
  terminal.write(`${formatSummary(report, outDir, style)}\n`);
  if (options.json) for (const piece of encodeReport(report)) process.stdout.write(piece);
  process.exitCode = findExitStatus(report);
}
