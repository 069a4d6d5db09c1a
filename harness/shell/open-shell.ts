import { spawnSync } from 'node:child_process';
import { constants } from 'node:os';
import { describeNames } from '../../lib/input/wording.ts';
import { clean } from '../../lib/render/terminal/text.ts';
import type { Entrance } from '../lab/entrances.ts';
import type { Session } from '../run/session.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { findPrograms, isInstalled } from '../sandbox/programs.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import { answerSteps } from './answer-steps.ts';
import { writeCommands } from './commands.ts';

/**
 * Runs the user's shell in the session's lab, and returns its exit status. With no terminal, it reads its commands from
 * standard input. `output` is where it prints.
 */
export async function openShell(session: Session, output: NodeJS.WriteStream): Promise<number> {
  const { lab } = session;
  const { sandbox } = lab;
  const isInteractive = process.stdin.isTTY === true;
  // Piped commands mean the same for every user.
  const shell = (isInteractive && process.env.SHELL) || findPrograms('bash')[0] || '/bin/sh';
  const start = writeCommands(lab, shell, isInteractive);
  const stopAnswering = await answerSteps(session);
  try {
    await lab.releaseHosts();
    if (isInteractive) console.error(greet(lab.listEntrances()).map(clean).join('\n'));
    const run = isInteractive ? runOnTerminal : runPiped;
    return await run(sandbox, start, output);
  } finally {
    await stopAnswering();
    if (!sandbox.signal.aborted) await session.noteOutsideChange();
  }
}

function greet(entrances: Entrance[]): string[] {
  const [first, second = first] = entrances.filter(({ address }) => address).map(({ name }) => name);
  const bridge = entrances.find(({ namespace }) => namespace === undefined)?.id;
  const examples = [
    ...(first ? [`${first} ping -c1 ${second}`, `flowtree trace ${first} ${second}`] : []),
    ...(bridge ? [`ovs-ofctl dump-flows ${bridge}`] : []),
  ];
  const renamed = entrances.filter(({ name, id, namespace }) => namespace === undefined && id !== name);
  const bridges = renamed.map(({ name, id }) => `${name} is ${id}`);
  return [
    'This shell is in the lab, and each node is a command. "exit" leaves it. Try:',
    ...examples.map((line) => `  ${line}`),
    ...(bridges.length > 0 ? [`To Open vSwitch, ${describeNames(bridges, 'switches')}.`] : []),
  ];
}

async function runPiped(sandbox: Sandbox, start: string, output: NodeJS.WriteStream): Promise<number> {
  const shell = sandbox.spawn([start], { cwd: process.cwd(), stdin: 'inherit', stdout: output, stderr: 'inherit' });
  const { exitCode, signal } = await sandbox.guard(shell);
  return exitCode ?? 128 + (signal ? constants.signals[signal] : 0);
}

/**
 * `script` gives the shell a terminal of its own, and passes every key on to it. So job control works in the lab's PID
 * namespace, and Ctrl-C reaches neither flowtree nor the npm that may have started it.
 */
async function runOnTerminal(sandbox: Sandbox, start: string, output: NodeJS.WriteStream): Promise<number> {
  if (!isInstalled('script')) {
    throw new LabError('the shell needs the program "script"; install bsdutils, or on Fedora util-linux-script');
  }
  const stty = (word: string) => spawnSync('stty', [word], { stdio: ['inherit', 'pipe', 'ignore'], encoding: 'utf8' });
  const settings = stty('-g').stdout.trim();
  const shell = sandbox.spawn(['script', '--quiet', '--command', `exec ${start}`, '/dev/null'], {
    cwd: process.cwd(),
    stdin: 'inherit',
    stdout: output,
    stderr: 'inherit',
    env: { SHELL: '/bin/sh' },
  });
  // Like all in the lab it is detached, so the terminal does not tell it of a new size.
  const resize = () => shell.pid && shell.exitCode === null && process.kill(-shell.pid, 'SIGWINCH');
  process.on('SIGWINCH', resize);
  try {
    await sandbox.guard(shell);
    // At a prompt, the status is only that of the last command typed.
    return 0;
  } finally {
    process.off('SIGWINCH', resize);
    // If the lab breaks, `script` is killed, and cannot put the terminal back.
    stty(settings);
  }
}
