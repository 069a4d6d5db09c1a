import type { Command } from 'commander';
import { countOf } from '../../lib/input/wording.ts';
import { clean, paint } from '../../lib/render/terminal/text.ts';
import { chooseStyle } from './style.ts';

export function addDiffCommand(program: Command): void {
  program
    .command('diff')
    .description('show which paths and metrics changed between two runs')
    .argument('<before>', "a report's folder, or its report.json")
    .argument('<after>', 'the same, for the later run')
    .action(diff);
}

async function diff(before: string, after: string): Promise<void> {
  const { loadReport } = await import('../input/load-report.ts');
  const { diffReports } = await import('../../lib/result/diff.ts');
  const { lines, metrics, compared } = diffReports(loadReport(before), loadReport(after));
  const style = chooseStyle(process.stdout);
  const painted = [...lines, ...metrics].map(clean).map((line) => {
    const sign = /^ {4}([-+]) /.exec(line)?.[1];
    return sign ? paint(line, sign === '-' ? 'red' : 'green', style) : line;
  });
  const verdict = lines.length > 0 ? 'the runs differ' : 'no path changed';
  console.log([...painted, `${verdict} (${countOf(compared, 'tree')} compared)`].join('\n'));
  process.exitCode = lines.length > 0 ? 1 : 0;
}
