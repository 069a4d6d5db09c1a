import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { formatDot } from '../../lib/render/draw/dot.ts';
import { drawTreeSvg } from '../../lib/render/draw/tree-svg.ts';
import { encodePage } from '../../lib/render/page/html.ts';
import { type Folder, packReport } from '../../lib/render/page/pack-report.ts';
import { chooseTreeFiles, TREE_FILE } from '../../lib/render/page/tree-files.ts';
import type { Drawings } from '../../lib/render/plot/plot.ts';
import type { Report, ScenarioReport } from '../../lib/result/report.ts';
import { readBundle } from '../input/read-bundle.ts';
import { LabError, messageOf } from '../sandbox/lab-error.ts';
import { writePieces } from './write-pieces.ts';

const PAGE = new URL('../../lib/render/page/', import.meta.url);
const NOTE = 'LIMIT.txt';

/** Writes each scenario's trees, and index.html. */
export function writePages(outDir: string, report: Report, drawings?: Drawings): void {
  const script = readBundle(new URL('report.browser.js', PAGE));
  const style = ['report.css', 'pickers.css'].map((name) => readFileSync(new URL(name, PAGE), 'utf8')).join('');
  const folders = report.scenarios.map((scenario) => {
    try {
      return writeTrees(outDir, scenario);
    } catch (error) {
      throw new LabError(`cannot write the trees in ${join(outDir, scenario.folder)}: ${messageOf(error)}`);
    }
  });
  writePieces(join(outDir, 'index.html'), encodePage({ ...packReport(report, folders), drawings }, script, style));
}

function writeTrees(outDir: string, scenario: ScenarioReport): Folder {
  const folder = resolve(outDir, scenario.folder);
  // A merged report comes from files that anyone may have edited.
  if (!folder.startsWith(join(resolve(outDir), sep))) throw new Error(`"${scenario.folder}" is outside the report`);
  const treesFolder = join(folder, 'trees');
  const trees = chooseTreeFiles(scenario);
  // An earlier run's failure must not pass for this run's.
  for (const name of listFiles(treesFolder)) if (TREE_FILE.test(name) || name === NOTE) rmSync(join(treesFolder, name));
  if (trees.firsts.size > 0) mkdirSync(treesFolder, { recursive: true });
  for (const [name, { tree }] of trees.firsts) {
    writeFileSync(join(treesFolder, `${name}.svg`), drawTreeSvg(tree, scenario.topology));
    writeFileSync(join(treesFolder, `${name}.dot`), formatDot(tree, scenario.topology.hosts));
  }
  if (trees.note) writeFileSync(join(treesFolder, NOTE), `${trees.note}\n`);
  const files = ['', 'tables/', 'logs/', 'trees/'].flatMap((prefix) =>
    listFiles(join(folder, prefix)).map((name) => prefix + name),
  );
  return { files, trees };
}

function listFiles(folder: string): string[] {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isFile() && !entry.name.startsWith('.') ? entry.name : [],
  );
}
