import type { DiscoveryGroup } from '../steps/discover/result.ts';
import { diffMetrics } from './diff-metrics.ts';
import type { Report, ScenarioReport } from './report.ts';
import { compareDiscovery, diffLines } from './snapshot/compare.ts';
import { type ComparableTree, keyEach, listObserved, spellPaths } from './trees.ts';

export interface NamedReport {
  /** What the user calls it. */
  path: string;
  report: Report;
}

/** What differs from `a` to `b`, as lines: first in paths, then in metrics. `compared` trees were on both sides. */
export function diffReports(a: NamedReport, b: NamedReport): { lines: string[]; metrics: string[]; compared: number } {
  const lines = [a, b].filter(({ report }) => report.interrupted).map(({ path }) => `${path} was interrupted`);
  const metrics: string[] = [];
  let compared = 0;
  const byName = ({ report }: NamedReport) =>
    keyEach(report.scenarios.map((one): [string, ScenarioReport] => [one.name, one]));
  for (const [before, after] of pairUp(byName(a), byName(b))) {
    if (!before || !after) {
      lines.push(`${(before ?? after)?.name}: only in ${before ? a.path : b.path}`);
      continue;
    }
    const own = [...tellError(before, a), ...tellError(after, b)];
    for (const [old, now] of pairUp(listObserved(before), listObserved(after))) {
      const { step = 0, title } = old ?? now ?? {};
      const heading = `step ${step + 1}  ${title}`;
      if (old && now) {
        compared++;
        const changes = diffTree(old, now);
        if (changes.length > 0) own.push(heading);
        for (const line of changes) own.push(`  ${line}`);
      } else if ((old ? after : before).status !== 'error') {
        own.push(`${heading}: only in ${old ? a.path : b.path}`);
      }
    }
    const measured = diffMetrics(before, after, own.length > 0);
    if (measured.length > 0) metrics.push(`metrics of ${before.name}`, ...measured.map((line) => `  ${line}`));
    if (own.length > 0) lines.push(before.name);
    for (const line of own) lines.push(`  ${line}`);
  }
  return { lines, metrics, compared };
}

function pairUp<T>(a: Map<string, T>, b: Map<string, T>): [T | undefined, T | undefined][] {
  return [...new Set([...a.keys(), ...b.keys()])].map((key) => [a.get(key), b.get(key)]);
}

function tellError({ status, error = '' }: ScenarioReport, { path }: NamedReport): string[] {
  return status === 'error' ? [`no verdict in ${path}: ${error.split('\n')[0]}`] : [];
}

function diffTree(old: ComparableTree, now: ComparableTree): string[] {
  if (old.groups && now.groups) {
    return compareDiscovery(old.groups.map(storeGroup), now.groups.map(storeGroup)).flatMap(({ lines }) => lines);
  }
  const outcome = old.outcome === now.outcome ? [] : [`was ${old.outcome}, now ${now.outcome}`];
  return [...diffLines(old.lines, now.lines), ...outcome];
}

function storeGroup({ from, packet, isExample, paths }: DiscoveryGroup) {
  return { from, ...(!isExample && { traffic: packet }), paths: spellPaths(paths) };
}
