import type { StepReport } from '../../lib/result/report.ts';
import type { Tally } from '../../lib/result/tally.ts';
import type { Exploration } from '../../lib/steps/explore/result.ts';
import type { PlainStep } from '../../lib/steps/plain-steps.ts';
import type { ProbeReport, TraceReport } from '../../lib/steps/probe/result.ts';
import type { Step, StepKind } from '../../lib/steps/steps.ts';
import type { WatchReport } from '../../lib/steps/watch/result.ts';
import type { Explainer } from '../lab/explainer.ts';
import type { RunningLab } from '../lab/lab.ts';
import type { ProbeQueue } from '../lab/probe-queue.ts';
import type { SnapshotStore } from '../snapshots/snapshot-store.ts';
import type { TrialLabs } from './explore/trial-labs.ts';

/**
 * Performs one kind of step on a lab. The step fails if its findings, or one of its probes or traces, have `failures`. It throws a
 * LabError where it can give no verdict.
 */
export type Performer<Kind extends StepKind> = (step: Step<Kind>, context: StepContext) => Promise<StepFindings>;

/** What a step adds to the report. `{}` is a pass with nothing to show. */
export type StepFindings = Partial<
  Pick<StepReport, 'failures' | 'discovery' | 'flows'> & {
    probes: ProbeReport[];
    traces: TraceReport[];
    watch: WatchReport;
    /** From a step that measures one. With no `ms`, it tried and could not, so the scenario's is not known either. */
    outage: { ms?: number };
  }
>;

export interface StepContext {
  lab: RunningLab;
  explainer: Explainer;
  queue: ProbeQueue;
  snapshots?: SnapshotStore;
  /** That of the scenario, or of the step that holds this one. The step's own is added to it. */
  tally?: Tally;
  /** The lab is that of a trial of `explore`, whose report is not kept. */
  isTrial?: boolean;
  /** Other labs of the same scenario. */
  trialLabs(): TrialLabs;
  /** The step's position, and how many probes the report holds before it. */
  index: number;
  probeCount: number;
  /** Runs a step that this one holds, on the same lab. Its result goes into the report only if the caller puts it there. */
  runNested(step: PlainStep, probeCount?: number): Promise<StepResult>;
}

export interface StepResult {
  step: StepReport;
  probes: ProbeReport[];
  traces: TraceReport[];
  /** Only the library sets it, for an `explore` step. */
  exploration?: Exploration;
  watch?: WatchReport;
}
