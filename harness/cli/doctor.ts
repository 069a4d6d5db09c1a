import type { Command } from 'commander';
import { clean } from '../../lib/render/terminal/text.ts';
import type { Finding } from '../lab/machine-checks.ts';

export function addDoctorCommand(program: Command): void {
  program.command('doctor').description('say what this machine lacks to run a lab, and how to get it').action(doctor);
}

async function doctor(): Promise<void> {
  const { examineMachine } = await import('../lab/machine-checks.ts');
  const findings = await examineMachine();
  const nameWidth = Math.max(...findings.map(({ name }) => name.length));
  const isReady = findings.every(({ ok, isOptional }) => ok || isOptional);
  console.log(findings.flatMap((finding) => formatFinding(finding, nameWidth).map(clean)).join('\n'));
  console.log(
    isReady
      ? '\nThis machine can run a lab.'
      : '\nNo lab can run yet. "init", "check", "analyze", "diff" and "merge" work without one.',
  );
  process.exitCode = isReady ? 0 : 3;
}

function formatFinding({ name, ok, detail, fix, isOptional }: Finding, nameWidth: number): string[] {
  const lackMark = isOptional ? '-' : '✗';
  const row = `${ok ? '✓' : lackMark} ${name.padEnd(nameWidth)}  ${detail}`;
  return ok ? [row] : [row, `${' '.repeat(nameWidth + 4)}${isOptional ? 'optional' : 'fix'}: ${fix}`];
}
