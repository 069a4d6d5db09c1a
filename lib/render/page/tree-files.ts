import type { ScenarioReport } from '../../result/report.ts';
import type { ProbeReport } from '../../steps/probe/result.ts';
import { joinTraces, rankProbe } from './page-data.ts';

const MAX_TREES = 200;
const MAX_HOPS = 4000;
const STATUSES = ['failed', 'known', 'passed'];

/** The names that `chooseTreeFiles` gives, with their extensions. */
export const TREE_FILE = /^(failed|known|passed)-line\d+-[\w-]*-probe\d+\.(svg|dot)$/;

export interface TreeFiles {
  /** The first probe to take each distinct tree, by file name without the extension. */
  firsts: Map<string, ProbeReport>;
  /** That name, by the position of each probe that was looked at. */
  byProbe: string[];
  /** Says that some trees have no file. */
  note?: string;
}

/** Failures first. */
export function chooseTreeFiles(scenario: ScenarioReport): TreeFiles {
  const { probes, steps } = joinTraces(scenario);
  const files: TreeFiles = { firsts: new Map(), byProbe: [] };
  const lines = new Map(steps.map(({ step, line }) => [step, line]));
  const names = new Map<string, string>();
  let hops = 0;
  for (const [rank, status] of STATUSES.entries()) {
    for (const [position, probe] of probes.entries()) {
      if (rankProbe(probe) !== rank) continue;
      const key = probe.tree
        .map((hop) => [hop.node, hop.parent, hop.outPort, hop.rewrite, hop.end, hop.remark].join('\n'))
        .join('\n');
      let name = names.get(key);
      if (name === undefined) {
        if (names.size >= MAX_TREES || hops >= MAX_HOPS) {
          const note = `Only the first ${names.size} distinct trees have files, failures first: the limit is ${MAX_TREES} trees or ${MAX_HOPS} hops. See the rest in index.html or report.json.`;
          return { ...files, note };
        }
        const ends = [probe.from, ...(probe.to === null ? [] : [probe.to])].map(makeSafe).join('-to-');
        name = `${status}-line${lines.get(probe.step) ?? 0}-${ends}-probe${position}`;
        names.set(key, name);
        files.firsts.set(name, probe);
        hops += probe.tree.length;
      }
      files.byProbe[position] = name;
    }
  }
  return files;
}

function makeSafe(name: string): string {
  return name.replace(/[^\w-]+/g, '_').slice(0, 40);
}
