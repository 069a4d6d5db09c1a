import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { planPlots } from '../../lib/render/plot/plan-plots.ts';
import { type Drawings, PLOT_MARK } from '../../lib/render/plot/plot.ts';
import type { Report } from '../../lib/result/report.ts';
import { describeFileError } from '../input/disk-files.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { writePieces } from './write-pieces.ts';

const FOLDER = 'plots';
const PLOT_FILE = /^\d+-[\w-]*-by-[\w-]+\.svg$/;
const MAX_PLOTS = 60;

/** Draws the metrics of each matrix. Without one, the plotting library is not even loaded. */
export async function drawPlots({ scenarios }: Report): Promise<Drawings | undefined> {
  const planned = planPlots(scenarios);
  if (planned.length === 0) return undefined;
  const { drawPlot } = await import('../../lib/render/plot/draw-plot.ts');
  const plots: Drawings['plots'] = [];
  for (const plot of planned.slice(0, MAX_PLOTS))
    plots.push({ file: `${FOLDER}/${plot.name}.svg`, caption: plot.caption, svg: await drawPlot(plot) });
  return { plots, omitted: planned.length - plots.length };
}

/** Removes an earlier run's plots first, so that they cannot pass for this run's. */
export function writePlots(outDir: string, drawings: Drawings | undefined): void {
  const folder = join(outDir, FOLDER);
  try {
    const entries =
      existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder, { withFileTypes: true }) : [];
    for (const { name } of entries.filter((entry) => entry.isFile() && PLOT_FILE.test(entry.name)))
      if (readFileSync(join(folder, name), 'utf8').includes(PLOT_MARK)) rmSync(join(folder, name));
    if (drawings) mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new LabError(`cannot write ${folder}: ${describeFileError(error)}`);
  }
  for (const { file, svg } of drawings?.plots ?? []) writePieces(join(outDir, file), [svg]);
}
