// Does what docs/tutorial.md tells its reader to do. docs/architecture.md describes the blocks that it acts on.
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { MAIN, makeFolder } from '../harness/cli/flowtree.ts';
import { listBlocks } from './pages.ts';

export const TUTORIAL = 'docs/tutorial.md';

/** Yields each console block as the page shows it and as it really came out, before going on to the next. */
export async function* followTutorial() {
  const folder = makeProject();
  for (const { name, language, mark, text } of listBlocks(TUTORIAL)) {
    const file = mark?.match(/^file=(.+)/)?.[1];
    if (language === 'console') yield { name, folder, shown: text, real: await runCommands(text, folder) };
    else if (file) {
      const path = join(folder, file);
      writeFileSync(path, language === 'diff' ? applyDiff(text, readFileSync(path, 'utf8')) : text);
    }
  }
}

/** Hides what the tutorial says will differ: times, the driver and the name of a new report's folder. */
export function maskVariation(output: string): string {
  return output
    .replace(/\b\d+(\.\d+)? ?m?s\b/g, 'TIME')
    .replace(/\b(containernet|mininet|direct)\b/g, 'DRIVER')
    .replace(/reports\/\d[\w.-]*/g, 'reports/NEW');
}

/** An empty project in which npx finds the built command. */
function makeProject(): string {
  const command = 'node_modules/.bin/flowtree';
  const folder = makeFolder({ 'package.json': '{}', [command]: `#!/bin/sh\nexec node '${MAIN}' "$@"\n` });
  chmodSync(join(folder, command), 0o755);
  return folder;
}

/** Standard error is left out, since a slow machine prints progress there. */
async function runCommands(block: string, cwd: string): Promise<string> {
  const env = { CI: undefined, FORCE_COLOR: undefined, npm_config_offline: 'true' };
  let transcript = '';
  let status = 0;
  for (const command of block.match(/(?<=^\$ ).*/gm) ?? []) {
    const readsStatus = command.includes('$?');
    if (status !== 0 && !readsStatus) break;
    const options = { cwd, env, reject: false, stripFinalNewline: false, timeout: 120_000 } as const;
    const result = await execa('sh', ['-c', `(exit ${status}); ${command}`], options);
    transcript += `$ ${command}\n${result.stdout}`;
    status = result.exitCode ?? 128;
    if (status > 1) throw new Error(`${command} ended with status ${status}:\n${result.stdout}${result.stderr}`);
  }
  if (status !== 0) throw new Error(`a command failed, and the tutorial does not show its status:\n${transcript}`);
  return transcript;
}

function applyDiff(diff: string, source: string): string {
  const before = diff.replace(/^\+.*\n/gm, '').replace(/^./gm, '');
  const after = diff.replace(/^-.*\n/gm, '').replace(/^./gm, '');
  const parts = source.split(before);
  if (parts.length !== 2) throw new Error(`this change fits ${parts.length - 1} places of its file:\n${diff}`);
  return parts.join(after);
}
