import { closeSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { LabError, messageOf } from '../sandbox/lab-error.ts';

/** The file appears whole or not at all. */
export function writePieces(path: string, pieces: Iterable<string>): void {
  try {
    const fd = openSync(`${path}.part`, 'w');
    try {
      for (const piece of pieces) writeFileSync(fd, piece);
    } finally {
      closeSync(fd);
    }
    renameSync(`${path}.part`, path);
  } catch (error) {
    discardPart(path);
    throw new LabError(`cannot write ${path}: ${messageOf(error)}`);
  }
}

/** Removes a half-written file, which on a full disk would use up the last free space. */
function discardPart(path: string): void {
  try {
    rmSync(`${path}.part`);
  } catch {
    // This error is ignored so that the caller reports the failed write instead.
  }
}
