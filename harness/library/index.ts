// The package's entry point. All that it exports is public for good.
export { InputError } from '../../lib/input/problem.ts';
export type { HopReport, ProbeReport, ScenarioReport, StepReport } from '../../lib/report/report.ts';
export { LabError } from '../lab/lab-error.ts';
export type { StepResult } from '../run/session.ts';
export { type Lab, type LabOptions, type ScenarioInput, type StepInput, startLab } from './start-lab.ts';
