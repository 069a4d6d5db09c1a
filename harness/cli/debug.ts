import { formatStep } from '../../lib/render/terminal/step.ts';
import { clean, type Style } from '../../lib/render/terminal/text.ts';
import type { Session } from '../run/session.ts';
import { openShell } from '../shell/open-shell.ts';
import type { StepResult } from '../steps/performer.ts';
import type { Progress } from './progress.ts';

/** Gives what `run --debug` does when a step fails. It opens one shell in a run, while other labs go on in silence. */
export function makeDebugger(progress: Progress, terminal: NodeJS.WriteStream, style: Style) {
  if (!process.stdin.isTTY || !terminal.isTTY) {
    console.error('warning: --debug needs a terminal, so no shell will open');
    return undefined;
  }
  let hasOpened = false;
  return async (session: Session, { step, probes }: StepResult): Promise<void> => {
    if (hasOpened) return;
    hasOpened = true;
    const { name, file, warnings, failures } = session.report;
    await progress.keepQuiet(async () => {
      const lines = [clean(name), ...formatStep(step, probes, file, style), ...failures.map(clean), '', ''];
      terminal.write(lines.join('\n'));
      await openShell(session, terminal);
    });
    if (step.step + 1 < session.scenario.steps.length) {
      warnings.push(`the steps after line ${step.line} ran on the lab as the shell of --debug left it`);
    }
  };
}
