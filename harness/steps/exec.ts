import type { CommandResult } from '../sandbox/commands.ts';
import { withOutput } from '../sandbox/lab-error.ts';
import { pollUntil } from '../sandbox/wait.ts';
import type { Performer } from './performer.ts';

export const exec: Performer<'exec'> = async ({ on, command, timeoutMs, withinMs }, { lab, explainer }) => {
  explainer.reader.noteChange();
  // There is no telling which rules a command on a switch installs.
  if (!lab.links.graph.isHost(on)) lab.hasMemory = true;
  let result: CommandResult = { output: '' };
  const succeeds = async () => {
    result = await lab.exec(on, command, timeoutMs);
    return result.failure === undefined;
  };
  const hasSucceeded = await pollUntil(succeeds, { timeoutMs: withinMs ?? 0, signal: lab.sandbox.signal });
  await lab.settle();
  return hasSucceeded ? {} : { failures: [withOutput(`the command ${result.failure}`, result.output)] };
};
