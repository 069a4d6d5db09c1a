import { countOf } from '../../input/wording.ts';
import type { ProbeReport, TraceReport } from '../probe/result.ts';
import type { ExploredFailure } from './result.ts';

const MAX_REASONS = 3;

/** What a failure keeps of the check that failed: the first things that were wrong, and the trees of the first. */
export function listReasons(
  failures: string[],
  probes: ProbeReport[],
  traces: TraceReport[],
): Pick<ExploredFailure, 'reasons' | 'probes' | 'traces'> {
  const hasFailed = (tree: ProbeReport) => tree.failures.length > 0;
  // A loop is the worst news, so it must not be among what is left out.
  const loopsFirst = (a: ProbeReport, b: ProbeReport) => Number(b.outcome === 'loop') - Number(a.outcome === 'loop');
  const failing = probes.filter(hasFailed).sort(loopsFirst);
  const followed = traces.filter(hasFailed).sort(loopsFirst);
  // A ping's own failure already names its ends.
  const trees = failures.length > 0 ? failing : [...failing, ...followed];
  const all = [...failures, ...trees.map(({ from, to, failures: own }) => `${from}${to ? ` → ${to}` : ''}: ${own[0]}`)];
  const hidden = all.length - MAX_REASONS;
  return {
    reasons: [...all.slice(0, MAX_REASONS), ...(hidden > 0 ? [`… and ${countOf(hidden, 'more', 'more')}`] : [])],
    probes: failing.slice(0, 1),
    traces: followed.slice(0, 1),
  };
}
