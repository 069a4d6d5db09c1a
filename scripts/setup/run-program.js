import { spawnSync } from 'node:child_process';

/**
 * Runs a program on the user's terminal, and throws when it fails.
 * @param {string[]} command
 * @param {string} fix
 */
export function runProgram(command, fix) {
  const [program = '', ...args] = command;
  const { status, error } = spawnSync(program, args, { stdio: 'inherit' });
  if (status !== 0) throw new Error(`"${command.join(' ')}" failed${error ? ` (${error.message})` : ''}; ${fix}`);
}
