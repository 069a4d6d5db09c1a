import { closeSync, mkdirSync, mkdtempSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodeCsv } from '../../lib/report/csv.ts';
import { encodeReport } from '../../lib/report/json.ts';
import { encodeJunit } from '../../lib/report/junit.ts';
import type { Report } from '../../lib/report/report.ts';
import { UsageError } from '../input/usage-error.ts';
import { LabError, messageOf } from '../lab/lab-error.ts';
import { writePages } from './write-pages.ts';

/** Makes the folder that was asked for, or a new one under reports/. */
export function makeReportFolder(wanted: string | undefined): string {
  try {
    mkdirSync(wanted ?? 'reports', { recursive: true });
    const stamp = new Date().toISOString().slice(0, 19).replaceAll(':', '-');
    return wanted ?? mkdtempSync(join('reports', `${stamp}-`));
  } catch (error) {
    throw new UsageError(`cannot make the report's folder (${messageOf(error)}); name another with --out`);
  }
}

/** A folder name for the scenario at this position, safe on any file system. */
export function nameScenarioFolder(name: string, index: number): string {
  const words = name.toLowerCase().match(/[a-z0-9]+/g) ?? [];
  return [index + 1, ...words].join('-').slice(0, 60);
}

export function writeReport(folder: string, report: Report): void {
  writeReportJson(folder, report);
  writePieces(join(folder, 'junit.xml'), encodeJunit(report));
  writePieces(join(folder, 'probes.csv'), encodeCsv(report));
  try {
    writePages(folder, report);
  } catch (error) {
    discardPart(join(folder, 'index.html'));
    throw error;
  }
}

export function writeReportJson(folder: string, report: Report): void {
  writePieces(join(folder, 'report.json'), encodeReport(report));
}

/** The file appears whole or not at all. */
function writePieces(path: string, pieces: Iterable<string>): void {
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

/** On a full disk, half a file would keep the last of the room. */
function discardPart(path: string): void {
  try {
    rmSync(`${path}.part`);
  } catch {
    // The write's own error is the one to tell.
  }
}
