import { readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { decodeText } from '../../lib/input/files.ts';
import { TextError } from '../../lib/input/problem.ts';
import { quote } from '../../lib/input/wording.ts';
import { parseReport } from '../../lib/result/parse-report.ts';
import type { Report } from '../../lib/result/report.ts';
import { describeFileError } from './disk-files.ts';
import { UsageError } from './usage-error.ts';

/** Node cannot hold a string much longer than this. */
const MAX_MIB = 500;

/** Reads a report.json, given as the file or as its folder. */
export function loadReport(path: string): { path: string; folder: string; report: Report } {
  let file = path;
  try {
    if (statSync(path).isDirectory()) file = join(path, 'report.json');
    const stats = statSync(file);
    if (!stats.isFile()) throw new TextError('it is not a plain file');
    if (stats.size > MAX_MIB * 2 ** 20) throw new TextError(`it is larger than the limit of ${MAX_MIB} MiB`);
    return { path, folder: dirname(file), report: parseReport(decodeText(readFileSync(file))) };
  } catch (error) {
    const cause = error instanceof TextError ? error.message : describeFileError(error);
    throw new UsageError(`cannot read the report ${quote(file)}: ${cause}`);
  }
}
