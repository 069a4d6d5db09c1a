import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa, type Options } from 'execa';

export const MAIN = fileURLToPath(new URL('../../../dist/harness/cli/main.js', import.meta.url));

/** Runs the built command. */
export function flowtree(args: string[], options: Options = {}) {
  return execa(process.execPath, [MAIN, ...args], { reject: false, timeout: 120_000, ...options });
}

const root = mkdtempSync(join(tmpdir(), 'flowtree-test-'));
process.on('exit', () => rmSync(root, { recursive: true }));

/** A new folder with these files, removed when the process ends. */
export function makeFolder(files: Record<string, string> = {}): string {
  const folder = mkdtempSync(join(root, 'case-'));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}
