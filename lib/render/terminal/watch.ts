import { countOf, describePath, listSome } from '../../input/wording.ts';
import type { Phase, WatchReport } from '../../steps/watch/result.ts';
import { listFailures } from './probe.ts';
import { clean, paint, type Style } from './text.ts';
import { drawTree } from './tree.ts';

const MAX_ROWS = 24;
const MAX_TREES = 3;

/** The figures of a watch, its phases and steps in order of time, and the trees that failed. */
export function formatWatch(watch: WatchReport, style: Style): string[] {
  const { phases, during, trees } = watch;
  const isFailing = ({ tree = -1 }: Phase) => trees[tree] !== undefined && listFailures(trees[tree]).length > 0;
  const rows = [
    ...during.map(({ atMs, title }) => ({ atMs, describe: () => paint(clean(title), 'dim', style) })),
    ...phases.map((phase) => {
      const color = isFailing(phase) ? 'red' : phase.isOutage || phase.outcome === 'unknown' ? 'yellow' : 'green';
      const describe = () =>
        `${paint(namePhase(phase, watch), color, style)}  ${countOf(phase.count, 'probe')}  ${clean(listSome(phase.paths, describePath))}`;
      return { atMs: phase.atMs, describe };
    }),
  ].sort((a, b) => a.atMs - b.atMs);
  const width = Math.round(rows.at(-1)?.atMs ?? 0).toString().length;
  const draw = (some: typeof rows) =>
    some.map(({ atMs, describe }) => `${String(Math.round(atMs)).padStart(width)} ms  ${describe()}`.trimEnd());
  const hidden = rows.length - MAX_ROWS;
  const timeline =
    hidden > 0
      ? [...draw(rows.slice(0, MAX_ROWS - 4)), `… ${hidden} more in report.json`, ...draw(rows.slice(-4))]
      : draw(rows);
  const failing = [
    ...new Map(
      phases
        .filter(isFailing)
        .toReversed()
        .map((phase) => [phase.tree, phase]),
    ).values(),
  ];
  const drawn = failing
    .sort((a, b) => a.atMs - b.atMs)
    .slice(0, MAX_TREES)
    .flatMap(({ atMs, tree = -1 }) => [
      `the tree at ${atMs} ms`,
      ...drawTree(trees[tree]?.tree ?? [], style).map((line) => `  ${line}`),
    ]);
  return [summarizeWatch(watch), ...timeline, ...drawn].map((line) => `  ${line}`);
}

export function summarizeWatch(watch: WatchReport): string {
  const { outageMs, lost, unknown, sent, everyMs, resolutionMs, slowestMs } = watch;
  const slow = slowestMs > resolutionMs ? `; a probe took ${slowestMs} ms to arrive` : '';
  const counts = `${lost} of ${countOf(sent, 'probe')} lost${unknown > 0 ? `, ${unknown} unknown` : ''}`;
  return `outage ${outageMs} ms: ${counts}; sent every ${everyMs} ms, resolution ${resolutionMs} ms${slow}`;
}

/** A flood can be delivered, and still miss the host that the watch is about. */
export function namePhase({ outcome, isOutage }: Phase, { to }: WatchReport): string {
  return outcome === 'delivered' && isOutage ? `missed ${clean(to ?? '')}` : outcome;
}
