import { mkdirSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { encodeCsv, encodeMetricsCsv } from '../../lib/render/csv.ts';
import { encodeJunit } from '../../lib/render/junit.ts';
import type { Drawings } from '../../lib/render/plot/plot.ts';
import { encodeReport } from '../../lib/result/encode-report.ts';
import type { Report } from '../../lib/result/report.ts';
import { UsageError } from '../input/usage-error.ts';
import { messageOf } from '../sandbox/lab-error.ts';
import { writePages } from './write-pages.ts';
import { writePieces } from './write-pieces.ts';
import { writePlots } from './write-plots.ts';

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

export function writeReport(folder: string, report: Report, drawings?: Drawings): void {
  writeReportJson(folder, report);
  writePieces(join(folder, 'junit.xml'), encodeJunit(report));
  writePieces(join(folder, 'probes.csv'), encodeCsv(report));
  writePieces(join(folder, 'metrics.csv'), encodeMetricsCsv(report));
  writePlots(folder, drawings);
  writePages(folder, report, drawings);
}

export function writeReportJson(folder: string, report: Report): void {
  writePieces(join(folder, 'report.json'), encodeReport(report));
}
