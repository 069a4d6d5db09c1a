import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readText } from '../../lib/input/files.ts';
import { listWords, quote } from '../../lib/input/wording.ts';
import { isFaucetConfig } from '../../lib/scenario/controller/faucet.ts';
import { describeFileError, diskFiles } from './disk-files.ts';
import { UsageError } from './usage-error.ts';

const YAML_NAME = /\.ya?ml$/i;

interface Search {
  files: string[];
  /** Real paths, so that a file is found once and a cycle of symbolic links ends. */
  seen: Set<string>;
  complaints: string[];
}

/** The files named, and the YAML files under the folders named: each once, in natural order within a folder. */
export function findScenarioFiles(paths: string[]): string[] {
  const search: Search = { files: [], seen: new Set(), complaints: [] };
  for (const path of paths) visit(path, search);
  if (search.complaints.length > 0) throw new UsageError(search.complaints.join('\n'));
  if (search.files.length > 0) return search.files;
  const where = paths.length > 0 ? ` in ${listWords(paths.map(quote), 'or')}` : '';
  throw new UsageError(`found no scenario (*.yaml or *.yml)${where}; "flowtree init" writes a first one`);
}

function visit(path: string, search: Search): void {
  try {
    const stats = statSync(path);
    // A pipe has no real path. Reading it is refused later, with the cause.
    const identity = stats.isFile() || stats.isDirectory() ? realpathSync(path) : path;
    if (search.seen.has(identity)) return;
    search.seen.add(identity);
    if (stats.isDirectory()) for (const entry of listFolder(path)) visit(entry, search);
    else search.files.push(path);
  } catch (error) {
    search.complaints.push(`cannot read ${quote(path)}: ${describeFileError(error)}`);
  }
}

function listFolder(folder: string): string[] {
  const { compare } = new Intl.Collator('en', { numeric: true });
  return readdirSync(folder)
    .filter((name) => !name.startsWith('.') && name !== 'node_modules')
    .sort(compare)
    .map((name) => join(folder, name))
    .filter(
      (path) =>
        (YAML_NAME.test(path) && !holdsFaucetConfig(path)) || (existsSync(path) && statSync(path).isDirectory()),
    );
}

function holdsFaucetConfig(path: string): boolean {
  try {
    return isFaucetConfig(readText(path, diskFiles));
  } catch {
    // It is then read as a scenario, which reports the cause.
    return false;
  }
}
