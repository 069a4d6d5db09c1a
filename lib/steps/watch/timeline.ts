import type { ProbeReport } from '../probe/result.ts';
import type { Phase } from './result.ts';

/** One probe of a watch. `tree` is a position in its trees, and absent if flowtree lost track of the probe. */
export interface Sample {
  atMs: number;
  tree?: number;
}

/** A time with no known probe, less the time between two probes. */
interface Gap {
  atMs: number;
  lengthMs: number;
}

export function hasArrived({ to, tree }: ProbeReport): boolean {
  return tree.some(({ node, end }) => end === 'delivered' && (to === null || node === to));
}

export function foldPhases(samples: Sample[], trees: ProbeReport[]): Phase[] {
  const phases: Phase[] = [];
  for (const { atMs, tree } of samples) {
    const last = phases.at(-1);
    if (last && last.tree === tree) {
      last.count++;
      continue;
    }
    const probe = trees[tree ?? -1];
    const { outcome = 'unknown', paths = [] } = probe ?? {};
    const isOutage = probe !== undefined && !hasArrived(probe);
    phases.push({
      atMs: roundMs(atMs),
      count: 1,
      outcome,
      paths,
      ...(isOutage && { isOutage }),
      ...(probe && { tree }),
    });
  }
  return phases;
}

/**
 * A lost probe stands for the time until the next probe if that is lost too, and otherwise for one interval at most.
 * So a probe that is late or unknown never adds to the outage; it makes a gap.
 */
export function measureOutage(samples: Sample[], trees: ProbeReport[], everyMs: number) {
  const arrivals = trees.map(hasArrived);
  const isLost = (sample?: Sample) => sample?.tree !== undefined && !arrivals[sample.tree];
  const gaps: Gap[] = [];
  let [lost, unknown, outageMs, resolutionMs, knownMs] = [0, 0, 0, everyMs, 0];
  for (const [index, sample] of samples.entries()) {
    const next = samples[index + 1];
    if (isLost(sample)) {
      const untilNextMs = next ? next.atMs - sample.atMs : everyMs;
      outageMs += isLost(next) ? untilNextMs : Math.min(untilNextMs, everyMs);
      lost++;
    }
    if (sample.tree === undefined) unknown++;
    if (sample.tree === undefined && next) continue;
    const sinceMs = sample.atMs - knownMs;
    resolutionMs = Math.max(resolutionMs, sinceMs);
    const isInOutage = isLost(sample) && isLost(samples[index - 1]);
    if (sinceMs > 2 * everyMs && !isInOutage) gaps.push({ atMs: knownMs, lengthMs: sinceMs - everyMs });
    knownMs = sample.atMs;
  }
  const longestGap = gaps.reduce<Gap | undefined>((a, b) => (a && a.lengthMs >= b.lengthMs ? a : b), undefined);
  return { lost, unknown, outageMs: roundMs(outageMs), resolutionMs: roundMs(resolutionMs), longestGap };
}

export function roundMs(ms: number): number {
  return Math.round(ms * 10) / 10;
}
