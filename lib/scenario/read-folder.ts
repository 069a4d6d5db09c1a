import { dirname } from 'node:path';
import { locatePath } from '../input/files.ts';
import { getScalar, type Value } from '../input/value.ts';
import { quote } from '../input/wording.ts';
import type { Surroundings } from './container/read-container.ts';

/** Where a scenario's relative paths start, and its commands run. */
export function readFolder(root: Value, { file, files, problems }: Surroundings): string {
  const written = getScalar(root, 'folder');
  if (!written) return dirname(file);
  const folder = locatePath(written.text, { file });
  try {
    if (files.findKind(folder) === 'folder') return folder;
  } catch {
    // A file that `explore` wrote on another machine still runs here, once it lies beside what it needs.
  }
  problems.warn(written.place, `${quote(folder)} is not a folder here, so the scenario's own is used`);
  return dirname(file);
}
