import type { Discovery } from '../../steps/discover/result.ts';
import type { ProbeReport } from '../../steps/probe/result.ts';
import { type Step, titleStep } from '../../steps/steps.ts';
import { type Change, compareDiscovery, compareProbes } from './compare.ts';
import type { StoredTree } from './snapshot-file.ts';

export interface StepTrees {
  probes: ProbeReport[];
  discovery?: Discovery;
  /** The position of the first probe in the scenario's report, which a discovery's groups count from. */
  offset: number;
}

const ARROW = ' -> ';
const MAX_DIFF_LINES = 60;

/** Stored files depend on these keys. They hold no position, so that other steps can come and go. */
export function keySnapshotSteps(steps: Step[]): Map<Step, string> {
  const counts = new Map<string, number>();
  const keys = new Map<Step, string>();
  for (const step of steps) {
    if (!('expect' in step) || !step.expect?.snapshot) continue;
    const key = ('packet' in step ? `${step.kind} ${step.packet.text}` : titleStep(step)).replace(/\s+/g, ' ').trim();
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    keys.set(step, count === 1 ? key : `${key} (${count})`);
  }
  return keys;
}

export function listTrees({ probes, discovery }: StepTrees): StoredTree[] {
  const spell = (paths: string[][]) => paths.map((path) => path.join(ARROW));
  return (
    discovery?.groups.map(({ from, packet, isExample, paths }) => ({
      from,
      ...(!isExample && { traffic: packet }),
      paths: spell(paths),
    })) ?? probes.map(({ from, to, paths }) => ({ from, ...(to !== null && { to }), paths: spell(paths) }))
  );
}

/** Fails the probes whose trees are uncertain or have changed. Returns the diff, as the step's own failure. */
export function judgeSnapshot(seen: StepTrees, stored: StoredTree[] | undefined): string[] {
  const { probes, discovery, offset } = seen;
  const uncertain = probes.filter(({ ambiguous, tree }) => ambiguous || tree.some(({ end }) => end === 'cut'));
  for (const { ambiguous, failures } of uncertain) {
    failures.push(
      `snapshot: cannot be judged: ${ambiguous ? 'the tree is ambiguous' : 'the storm has too many paths to list'}`,
    );
  }
  if (stored === undefined || uncertain.length > 0) return [];
  const changes = (discovery ? compareDiscovery : compareProbes)(stored, listTrees(seen));
  for (const change of changes) {
    const position = discovery ? (discovery.groups[change.index ?? -1]?.probes[0] ?? -1) - offset : change.index;
    const probe = probes[position ?? -1];
    if (probe) markChanged(probe, change);
  }
  const lines = changes.flatMap(({ lines: [title, ...rest] }) => [`  ${title}`, ...rest.map((line) => `    ${line}`)]);
  if (lines.length === 0) return [];
  const more = lines.length > MAX_DIFF_LINES ? [`  … ${lines.length - MAX_DIFF_LINES} more lines`] : [];
  const head = 'snapshot: the paths have changed; if that is intended, run with --update-snapshots';
  return [[head, ...lines.slice(0, MAX_DIFF_LINES), ...more].join('\n')];
}

function markChanged(probe: ProbeReport, { before }: Change): void {
  probe.failures.push('snapshot: this is not what was stored');
  if (before) probe.expected ??= before.paths.map((path) => path.split(ARROW));
  const stored = new Set(before?.paths);
  for (const [index, leaf] of probe.tree.filter(({ end }) => end).entries()) {
    if (!stored.has(probe.paths[index]?.join(ARROW) ?? '')) leaf.remark ??= 'unexpected';
  }
}
