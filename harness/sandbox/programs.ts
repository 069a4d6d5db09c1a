import { accessSync, constants, realpathSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';

/** An ordinary user's PATH lacks the sbin folders, where Open vSwitch's daemons are. */
export const LAB_PATH = [
  ...new Set([...(process.env.PATH ?? '').split(delimiter), '/usr/local/sbin', '/usr/sbin', '/sbin']),
]
  .filter((folder) => folder !== '')
  .join(delimiter);

/** Every program of this name on the lab's PATH, in order. */
export function findPrograms(name: string): string[] {
  const found = LAB_PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .filter(isExecutable);
  // /bin is often a link to /usr/bin.
  const folders = found.map((path) => realpathSync(dirname(path)));
  return found.filter((_, index) => folders.indexOf(folders[index] ?? '') === index);
}

export function isInstalled(name: string): boolean {
  return findPrograms(name).length > 0;
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
