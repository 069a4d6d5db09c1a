import type { Command } from 'commander';
import type { Report } from '../../lib/result/report.ts';
import { findExitStatus } from '../../lib/result/status.ts';
import type { AnalyzeOptions } from '../analyze/analyze.ts';
import { chooseStyle } from './style.ts';

type Options = AnalyzeOptions & { json?: boolean; verbose?: boolean; out?: string };

export function addAnalyzeCommand(program: Command): void {
  program
    .command('analyze')
    .description('build and check flow trees from captures taken elsewhere, with no lab')
    .argument('<scenario>', 'a scenario, whose probe steps are checked, or a topology file')
    .argument('<capture...>', 'pcap or pcapng files')
    .option('--port <name=port...>', 'the port of an interface or a file, as in eno3=s1:2')
    .option('--packet <filter>', 'follow only the packets that match a pcap-filter expression')
    .option('--untagged', 'follow ordinary packets too, where the captures hold probes')
    .option('--json', 'print the report, alone, on standard output')
    .option('--verbose', 'print every passing step, the rule at each hop of a failure, and exact filters')
    .option('--out <dir>', 'where to write the report (default: a new folder under reports/)')
    .action(run);
}

async function run(file: string, captures: string[], options: Options) {
  const { analyze } = await import('../analyze/analyze.ts');
  const startedAt = new Date().toISOString();
  const scenario = analyze(file, captures, options);
  const report: Report = { format: 1, status: scenario.status, startedAt, interrupted: false, scenarios: [scenario] };
  const { encodeReport } = await import('../../lib/result/encode-report.ts');
  const { formatScenario, formatSummary } = await import('../../lib/render/terminal.ts');
  const { makeReportFolder, writeReport } = await import('../run/report-folder.ts');
  const { claimScenarioFolder, clearReportFolder } = await import('../run/scenario-folders.ts');
  const outDir = makeReportFolder(options.out);
  clearReportFolder(outDir, captures);
  scenario.folder = claimScenarioFolder(outDir, scenario.folder);
  writeReport(outDir, report);
  const terminal = options.json ? process.stderr : process.stdout;
  const style = { ...chooseStyle(terminal), verbose: options.verbose };
  terminal.write(`${formatScenario(scenario, style)}\n\n${formatSummary(report, outDir, style)}\n`);
  if (options.json) for (const piece of encodeReport(report)) process.stdout.write(piece);
  process.exitCode = findExitStatus(report);
}
