import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  realpathSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join, sep } from 'node:path';
import { quote } from '../../lib/input/wording.ts';
import { TREE_FILE } from '../../lib/render/page/tree-files.ts';
import { describeFileError } from '../input/disk-files.ts';
import { UsageError } from '../input/usage-error.ts';
import { LabError } from '../sandbox/lab-error.ts';

/** Marks a scenario's folder as flowtree's, and lists its files. It is empty until the scenario has ended. */
const MARK = '.flowtree';
const LAB_FILE =
  /^(run-\d+\/)?((capture|control)\.pcapng|failure-\d+\.yaml|logs\/[^/]+\.log|tables\/[^/]+\.(flows|groups|meters))$/;
const LAB_FOLDER = /^(run-\d+|(run-\d+\/)?(logs|tables|trees))$/;
const REPORT_FILES = ['report.json', 'index.html', 'junit.xml', 'probes.csv', 'metrics.csv'];

/**
 * Removes what an earlier run's labs wrote, and nothing else. Refuses a folder where a user's file would be replaced, or
 * one of `inputs` removed.
 */
export function clearReportFolder(outDir: string, inputs: string[] = []): void {
  try {
    const taken = REPORT_FILES.find((name) => existsSync(join(outDir, name)));
    if (taken && !isReport(join(outDir, 'report.json'))) {
      throw new UsageError(
        `${quote(join(outDir, taken))} is not part of a flowtree report; move it, or use another --out`,
      );
    }
    const folders = readdirSync(outDir, { withFileTypes: true })
      .filter((entry) => entry.isDirectory() && /^\d/.test(entry.name) && existsSync(join(outDir, entry.name, MARK)))
      .map(({ name }) => join(realpathSync(outDir), name, sep));
    const input = inputs.find((file) => folders.some((folder) => realpathSync(file).startsWith(folder)));
    if (input) throw new UsageError(`${quote(input)} is part of the report in ${quote(outDir)}; use another --out`);
    for (const folder of folders) clearScenario(folder);
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(`cannot reuse ${quote(outDir)}: ${describeFileError(error)}; name another folder with --out`);
  }
}

/** Makes a new folder, and returns its name: the wanted one, unless a user's files are there. */
export function claimScenarioFolder(outDir: string, wanted: string): string {
  let name = wanted;
  for (let number = 2; existsSync(join(outDir, name)); number++) name = `${wanted}-${number}`;
  try {
    mkdirSync(join(outDir, name));
    writeFileSync(join(outDir, name, MARK), '');
  } catch (error) {
    throw new LabError(`cannot write ${join(outDir, name)}: ${describeFileError(error)}`);
  }
  return name;
}

export function recordScenarioFolder(outDir: string, name: string): void {
  const folder = join(outDir, name);
  try {
    writeFileSync(
      join(folder, MARK),
      listEntries(folder)
        .filter((path) => LAB_FILE.test(path))
        .join('\n'),
    );
  } catch {
    // If the list cannot be written, the next run recognises the lab's files by their names.
  }
}

function clearScenario(folder: string): void {
  const recorded = new Set(readFileSync(join(folder, MARK), 'utf8').split('\n').filter(Boolean));
  for (const path of listEntries(folder)) {
    if (LAB_FOLDER.test(path)) removeIfEmpty(join(folder, path));
    else if (isDrawing(path)) rmSync(join(folder, path));
    else if (LAB_FILE.test(path) && (recorded.size === 0 || recorded.has(path))) rmSync(join(folder, path));
  }
  rmSync(join(folder, MARK));
  removeIfEmpty(folder);
}

/** Drawings are written after the list of files in `MARK`, so they are recognised by their names. */
function isDrawing(path: string): boolean {
  const [, name = ''] = /(?:^|\/)trees\/([^/]+)$/.exec(path) ?? [];
  return TREE_FILE.test(name) || name === 'LIMIT.txt';
}

/** Relative paths, each folder after its contents. Symbolic links are neither listed nor followed. */
function listEntries(root: string, folder = ''): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return LAB_FOLDER.test(path) ? [...listEntries(root, path), path] : [];
    return entry.isFile() && !LAB_FOLDER.test(path) ? [path] : [];
  });
}

function removeIfEmpty(folder: string): void {
  if (readdirSync(folder).length === 0) rmdirSync(folder);
}

function isReport(path: string): boolean {
  if (!existsSync(path)) return false;
  const head = Buffer.alloc(64);
  const fd = openSync(path, 'r');
  try {
    readSync(fd, head);
  } finally {
    closeSync(fd);
  }
  return /^\{\s*"format":\s*\d+,\s*"status"/.test(head.toString());
}
