import { join } from 'node:path';
import { formatProblem, InputError } from '../../lib/input/problem.ts';
import type { ScenarioReport } from '../../lib/report/report.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import type { Driver } from '../lab/drivers/driver.ts';
import { Lab } from '../lab/lab.ts';
import { messageOf } from '../lab/lab-error.ts';
import { installTables, runStep } from './run-step.ts';

export interface ScenarioOptions {
  driver: Driver;
  /** The report's folder, and the scenario's own within it. */
  outDir: string;
  folder: string;
  signal: AbortSignal;
}

export interface ScenarioResult {
  report: ScenarioReport;
  /** The error is a mistake in the scenario that only the switch could find. */
  isBadInput: boolean;
}

/** Boots a lab, runs the steps and stops it. A failed step does not end the scenario; an error does. Never rejects. */
export async function runScenario(scenario: Scenario, options: ScenarioOptions): Promise<ScenarioResult> {
  const { driver, outDir, folder, signal } = options;
  const { name, file, topology } = scenario;
  const timings = { bootMs: 0, stepsMs: 0, teardownMs: 0 };
  const warnings = scenario.warnings.map(formatProblem);
  const report: ScenarioReport = {
    ...{ name, file, status: 'passed', driver: driver.name, warnings, folder, timings, topology },
    ...{ steps: [], probes: [] },
  };
  const timed = async <T>(phase: keyof typeof timings, work: () => Promise<T>) => {
    const startMs = performance.now();
    return work().finally(() => {
      timings[phase] += Math.round(performance.now() - startMs);
    });
  };
  let started: Lab | undefined;
  let isBadInput = false;
  try {
    const lab = await timed('bootMs', () => Lab.start(topology, { driver, folder: join(outDir, folder), signal }));
    started = lab;
    await timed('bootMs', () => installTables(scenario, lab));
    for (const [index, step] of scenario.steps.entries()) {
      const result = await timed('stepsMs', () => runStep(step, index, lab));
      report.steps.push(result.step);
      report.probes = report.probes.concat(result.probes);
      if (result.step.status === 'failed') report.status = 'failed';
    }
    warnings.push(...(await timed('teardownMs', () => lab.save())));
  } catch (error) {
    isBadInput = error instanceof InputError;
    report.status = 'error';
    report.error = messageOf(started && !isBadInput ? await started.sandbox.explain(error) : error);
  }
  await timed('teardownMs', async () => started?.stop());
  return { report, isBadInput };
}
