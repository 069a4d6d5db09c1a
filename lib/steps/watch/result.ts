import type { Outcome, Path } from '../../flow-tree/flow-tree.ts';
import type { ProbeReport } from '../probe/result.ts';

/** One entry of `watches` in report.json. Times are counted from the first probe. */
export interface WatchReport {
  step: number;
  from: string;
  to: string | null;
  everyMs: number;
  durationMs: number;
  sent: number;
  /** The probes that did not reach `to`, or with no `to`, any host. */
  lost: number;
  /** The probes that flowtree lost track of. They are not in `lost`. */
  unknown: number;
  /** The total length of the series of lost probes. */
  outageMs: number;
  /** The longest time between two probes whose trees are known. Anything shorter may have been missed. */
  resolutionMs: number;
  /** The longest that a delivered probe took. Times are those of sending, so a change can seem this much too early. */
  slowestMs: number;
  /** Why the result may be incomplete. The scenario's `warnings` repeat them. */
  warnings: string[];
  phases: Phase[];
  /** One probe for each distinct tree. */
  trees: ProbeReport[];
  during: WatchedStep[];
}

/** Probes in a row that had the same tree. */
export interface Phase {
  atMs: number;
  count: number;
  outcome: Outcome | 'unknown';
  paths: Path[];
  /** These probes count as `lost`. */
  isOutage?: true;
  /** A position in `trees`. Absent if the outcome is unknown. */
  tree?: number;
}

/** One of the steps of `during`. */
export interface WatchedStep {
  kind: string;
  line: number;
  title: string;
  status: 'passed' | 'failed';
  atMs: number;
  durationMs: number;
}
