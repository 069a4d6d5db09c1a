import type { Command } from 'commander';
import { findExitStatus } from '../../lib/result/status.ts';
import { chooseStyle } from './style.ts';

export function addMergeCommand(program: Command): void {
  program
    .command('merge')
    .description('join the reports of shards into one')
    .argument('<dir...>', 'the folder of each "run --shard"')
    .option('--out <dir>', 'where to write the report (default: a new folder under reports/)')
    .action(merge);
}

async function merge(paths: string[], options: { out?: string }): Promise<void> {
  const { formatSummary } = await import('../../lib/render/terminal.ts');
  const { mergeShards } = await import('../run/merge-shards.ts');
  const { report, outDir } = await mergeShards(paths, options.out);
  console.log(formatSummary(report, outDir, chooseStyle(process.stdout)));
  process.exitCode = findExitStatus(report);
}
