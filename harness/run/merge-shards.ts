import { cpSync, existsSync, lstatSync, realpathSync } from 'node:fs';
import { join, sep } from 'node:path';
import { quote } from '../../lib/input/wording.ts';
import type { ScenarioReport } from '../../lib/result/report.ts';
import { checkShards, joinShards } from '../../lib/result/shards.ts';
import { describeFileError } from '../input/disk-files.ts';
import { loadReport } from '../input/load-report.ts';
import { UsageError } from '../input/usage-error.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { redirectFolder } from './failure-folder.ts';
import { makeReportFolder, writeReport } from './report-folder.ts';
import { claimScenarioFolder, clearReportFolder, recordScenarioFolder } from './scenario-folders.ts';
import { drawPlots } from './write-plots.ts';

/** Writes the report that an unsharded run would have written. Writes nothing unless each shard is there once. */
export async function mergeShards(paths: string[], wanted: string | undefined) {
  const parts = paths.map(loadReport);
  const complaints = checkShards(parts);
  if (complaints.length > 0) throw new UsageError(complaints.join('\n'));
  const outDir = makeReportFolder(wanted);
  if (parts.some(({ folder }) => realpathSync(folder) === realpathSync(outDir))) {
    throw new UsageError(`${quote(outDir)} holds one of the shards; name another folder with --out`);
  }
  clearReportFolder(outDir);
  for (const { folder, report } of parts) for (const scenario of report.scenarios) copyFolder(scenario, folder, outDir);
  const report = joinShards(parts.map((part) => part.report));
  writeReport(outDir, report, await drawPlots(report));
  return { report, outDir };
}

function copyFolder(scenario: ScenarioReport, from: string, outDir: string): void {
  // A repeated scenario's `folder` may be one run's, inside the scenario's own.
  const [own = '', ...run] = scenario.folder.split('/');
  const source = join(from, own);
  const name = claimScenarioFolder(outDir, own);
  scenario.folder = [name, ...run].join('/');
  try {
    const filter = (path: string) => !lstatSync(path).isSymbolicLink();
    if (existsSync(source)) cpSync(source, join(outDir, name), { recursive: true, filter });
    else scenario.warnings.push(`its captures and logs were not in ${from} when the shards were merged`);
    for (const failure of (scenario.explorations ?? []).flatMap(({ failures }) => failures)) {
      const before = join(from, failure.scenario);
      failure.scenario = failure.scenario.replace(/^[^/]*/, name);
      const copy = join(outDir, failure.scenario);
      if (copy.startsWith(join(outDir, name, sep))) redirectFolder(copy, before, scenario.file);
    }
  } catch (error) {
    throw new LabError(`cannot copy ${source}: ${describeFileError(error)}`);
  }
  recordScenarioFolder(outDir, name);
}
