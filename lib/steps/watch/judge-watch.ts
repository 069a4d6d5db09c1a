import type { Expectation } from '../../expect/expectation.ts';
import { countOf } from '../../input/wording.ts';
import type { ProbeReport } from '../probe/result.ts';
import type { Phase, WatchedStep, WatchReport } from './result.ts';
import type { WatchStep } from './step.ts';
import { foldPhases, measureOutage, roundMs, type Sample } from './timeline.ts';

const MAX_FAILURES = 10;

interface Watched {
  index: number;
  samples: Sample[];
  trees: ProbeReport[];
  during: WatchedStep[];
  /** The last known probe, judged by `finally`. */
  last: ProbeReport;
  isSteady: boolean;
  slowestMs: number;
}

export function judgeWatch(step: WatchStep, watched: Watched): { watch: WatchReport; failures: string[] } {
  const { from, to, everyMs, outageMs: limitMs } = step;
  const { index, samples, during, last } = watched;
  const trees = [...watched.trees];
  const phases = foldPhases(samples, trees);
  const { longestGap, ...measured } = measureOutage(samples, trees, everyMs);
  const { outageMs, unknown } = measured;
  const failures = listTreeFailures(phases, trees);
  const warnings: string[] = [];

  const end = phases.findLast(({ tree }) => tree !== undefined);
  const earlier = trees[end?.tree ?? -1]?.failures ?? [];
  const final = last.failures.filter((failure) => !earlier.includes(failure));
  // Only this probe's hops can be explained, since the tables are now as it found them.
  if (end) end.tree = trees.push({ ...last, failures: [...earlier, ...final] }) - 1;
  failures.push(...final.map((failure) => `finally: ${failure}`));

  if (limitMs !== undefined && (outageMs > limitMs || end?.isOutage)) {
    const found = end?.isOutage
      ? `probes were still being lost at the end, after ${outageMs}`
      : `it lasted ${outageMs}`;
    failures.push(`outage: expected at most ${limitMs} ms, but ${found} ms`);
  } else if (end?.isOutage && !step.finally && phases.some((one) => one.tree !== undefined && !one.isOutage)) {
    warnings.push(`probes were still being lost at the end, so the outage is longer than ${outageMs} ms`);
  }
  if (
    limitMs === undefined &&
    measured.lost > 0 &&
    seemsToForbidLoss(step.always, measured.lost + unknown === samples.length)
  ) {
    const lost = countOf(measured.lost, 'probe');
    warnings.push(
      `"always" judges only probes that reach a host, and ${lost} did not arrive; add "outage" to limit that`,
    );
  }
  if (unknown > 0) warnings.push(`flowtree lost track of ${countOf(unknown, 'probe')}, which count neither way`);
  const mayHideOutage = limitMs !== undefined && outageMs + (longestGap?.lengthMs ?? 0) > limitMs;
  if (longestGap && failures.length === 0 && (mayHideOutage || step.always)) {
    const gap = `for ${roundMs(longestGap.lengthMs + everyMs)} ms from ${roundMs(longestGap.atMs)} ms`;
    const hidden = mayHideOutage ? 'a longer outage than is allowed' : 'a tree that breaks "always"';
    warnings.push(`no probe was followed ${gap}, which could hide ${hidden}; use a quieter machine, or fewer --jobs`);
  }
  if (!watched.isSteady) warnings.push('the tree was still changing at the end');

  const durationMs = roundMs((samples.at(-1)?.atMs ?? 0) + everyMs);
  const counts = { everyMs, durationMs, sent: samples.length, ...measured, slowestMs: roundMs(watched.slowestMs) };
  return { watch: { step: index, from, to, ...counts, warnings, phases, trees, during }, failures };
}

/** Keys about the way, such as `via`, are meant for an outage too, but hold for no reason if nothing ever arrives. */
function seemsToForbidLoss(always: Expectation | undefined, isAllLost: boolean): boolean {
  const { outcome, reaches, via, paths, oneOf, shortest, arrivesAs } = always ?? {};
  if (outcome === 'delivered' || reaches === 'destination') return true;
  return isAllLost && Boolean(via || paths || oneOf || shortest || arrivesAs || reaches?.length);
}

/** Each failure once, with when it first showed. */
function listTreeFailures(phases: Phase[], trees: ProbeReport[]): string[] {
  const found = new Map<string, { atMs: number; count: number }>();
  for (const { atMs, count, tree = -1 } of phases) {
    for (const failure of trees[tree]?.failures ?? []) {
      const first = found.get(failure) ?? { atMs, count: 0 };
      found.set(failure, { ...first, count: first.count + count });
    }
  }
  const lines = [...found].map(([text, { atMs, count }]) => `at ${atMs} ms, ${countOf(count, 'probe')}: ${text}`);
  const hidden = lines.length - MAX_FAILURES;
  return [...lines.slice(0, MAX_FAILURES), ...(hidden > 0 ? [`… and ${hidden} more in the trees of report.json`] : [])];
}
