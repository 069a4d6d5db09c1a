import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { execa } from 'execa';
import { pollUntil } from '../../../harness/sandbox/wait.ts';
import { MAIN } from '../cli/flowtree.ts';

const PROGRAM = fileURLToPath(new URL('terminal.py', import.meta.url));

/** Runs flowtree on a real pseudo-terminal, with bash as the user's shell and `cwd` as the home folder. */
export function openTerminal(args, cwd, env = {}) {
  const subprocess = execa('python3', [PROGRAM, process.execPath, MAIN, ...args], {
    cwd,
    env: { SHELL: '/bin/bash', HOME: cwd, TERM: 'xterm', NO_COLOR: '1', ...env },
    reject: false,
    timeout: 120_000,
  });
  let [raw, seenCount] = ['', 0];
  subprocess.stdout.on('data', (chunk) => {
    raw += chunk;
  });
  const readScreen = () => stripVTControlCharacters(raw).replaceAll('\r', '');
  /** Waits for this text, and returns all that has appeared since the last call, up to its end. */
  const awaitText = async (text) => {
    if (!(await pollUntil(() => readScreen().includes(text, seenCount), { timeoutMs: 60_000 }))) {
      throw new Error(`"${text}" did not appear:\n${readScreen()}`);
    }
    const from = seenCount;
    seenCount = readScreen().indexOf(text, from) + text.length;
    return readScreen().slice(from, seenCount);
  };
  const type = (keys, awaited = 'flowtree> ') => {
    subprocess.stdin.write(keys);
    return awaitText(awaited);
  };
  const leave = async () => {
    subprocess.stdin.write('exit\n');
    return { exitCode: (await subprocess).exitCode, rest: readScreen().slice(seenCount) };
  };
  return { awaitText, type, leave };
}
