// The package's entry point. Users' programs depend on all that it exports, so nothing may be removed.
export { InputError } from '../../lib/input/problem.ts';
export type { Metrics } from '../../lib/metrics/metrics.ts';
export type { ScenarioReport, StepReport } from '../../lib/result/report.ts';
export type { HopReport, ProbeReport, TraceReport } from '../../lib/steps/probe/result.ts';
export type { WatchReport } from '../../lib/steps/watch/result.ts';
export { LabError } from '../sandbox/lab-error.ts';
export type { StepResult } from '../steps/performer.ts';
export { type Lab, type LabOptions, type ScenarioInput, type StepInput, startLab } from './start-lab.ts';
