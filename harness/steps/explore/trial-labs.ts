import type { ScenarioReport } from '../../../lib/result/report.ts';
import type { Scenario } from '../../../lib/scenario/scenario.ts';
import type { Exploration } from '../../../lib/steps/explore/result.ts';
import type { ProbeReport, TraceReport } from '../../../lib/steps/probe/result.ts';
import type { Step } from '../../../lib/steps/steps.ts';
import type { RunningLab } from '../../lab/lab.ts';

/** What `explore` needs of the run that it is part of. */
export interface TrialLabs {
  scenario: Scenario;
  /** The steps that ran before it. */
  earlier: Step[];
  /** How many trials may run at once. `takeTurn` keeps the whole suite to that number. */
  jobs: number;
  takeTurn<T>(work: () => Promise<T>): Promise<T>;
  shard: { index: number; count: number };
  /** Another lab of the scenario, not yet started. */
  make(signal: AbortSignal): TrialLab;
  /** Puts the exploration in the report at once, so that what it finds is kept if the run is stopped. */
  keep(exploration: Exploration): void;
  /** Writes the scenario of the latest failure, given how it names its `folder`, and gives its path from the report's folder. */
  save(write: (folder: string) => string): string;
  showProgress(text: string): void;
  /** Adds a warning to the report. One that `isUrgent` is also shown at once. */
  warn(text: string, isUrgent?: boolean): void;
  hasWarned(text: string): boolean;
}

export interface TrialLab {
  readonly scenario: Scenario;
  readonly report: ScenarioReport;
  readonly lab: RunningLab;
  start(): Promise<void>;
  run(step: Step): Promise<{ step: ScenarioReport['steps'][number]; probes: ProbeReport[]; traces: TraceReport[] }>;
  /** Removes the lab and its files. */
  discard(): Promise<void>;
}
