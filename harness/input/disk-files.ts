import { readFileSync, statSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import type { Files } from '../../lib/input/files.ts';
import { LIMITS } from '../../lib/input/limits.ts';
import { evaluateMininet, findSeal } from './evaluate-mininet.ts';
import { runGraphviz } from './run-graphviz.ts';

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file',
  ENOTDIR: 'a part of its path is not a folder',
  ELOOP: 'its symbolic links form a cycle',
  ERR_INVALID_ARG_VALUE: 'its name holds a null character',
};

export const diskFiles: Files = {
  read(path) {
    try {
      // The file's type is checked before it is opened, since a FIFO would block, and a device may never end.
      const stats = statSync(path);
      if (stats.isDirectory()) throw new Error('it is a folder, not a file');
      if (!stats.isFile()) throw new Error('it is a device, pipe or socket, not a regular file');
      if (stats.size > LIMITS.fileBytes) {
        throw new Error(`it is larger than the limit of ${LIMITS.fileBytes / 2 ** 20} MiB`);
      }
      return readFileSync(path);
    } catch (error) {
      throw new Error(describeFileError(error));
    }
  },
  findKind(path) {
    try {
      return statSync(path).isDirectory() ? 'folder' : 'file';
    } catch (error) {
      throw new Error(describeFileError(error));
    }
  },
  evaluateMininet,
  canSeal: () => findSeal().length > 0,
  runGraphviz,
};

/** The cause in plain words, without Node's code, system call and path. */
export function describeFileError(error: unknown): string {
  const { code = '', errno = 0, message } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? getSystemErrorMap().get(errno)?.[1] ?? message;
}
