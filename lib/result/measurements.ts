import { listMetrics, type MetricName } from '../metrics/metrics.ts';
import type { ScenarioReport, Status } from './report.ts';

export interface Measurement {
  /** Counted from 1. */
  run: number;
  status: Status;
  /** The step's position. Absent for the scenario as a whole. */
  step?: number;
  name: MetricName;
  value: number;
}

/** Every value that was measured in a scenario, over all its repeats. */
export function* listMeasurements(scenario: ScenarioReport): Generator<Measurement> {
  const runs = scenario.repeats ?? [{ ...scenario, stepMetrics: scenario.steps.map(({ metrics = {} }) => metrics) }];
  for (const [index, { status, metrics, stepMetrics = [] }] of runs.entries()) {
    const run = index + 1;
    for (const [name, value] of listMetrics(metrics)) yield { run, status, name, value };
    for (const [step, own] of stepMetrics.entries())
      for (const [name, value] of listMetrics(own)) yield { run, status, step, name, value };
  }
}
