import { dirname, join } from 'node:path';
import { warnOfSurprises } from '../../lib/discover/surprises.ts';
import { formatProblem, InputError } from '../../lib/input/problem.ts';
import type { ScenarioReport } from '../../lib/report/report.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import { Lab, type LabOptions } from '../lab/lab.ts';
import { messageOf } from '../lab/lab-error.ts';
import { Explainer } from './explainer.ts';
import { installTables, runStep } from './run-step.ts';

export interface ScenarioOptions extends Pick<LabOptions, 'drivers' | 'onProgress'> {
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
  const { drivers, onProgress, outDir, folder, signal } = options;
  const { name, file, topology } = scenario;
  const timings = { bootMs: 0, stepsMs: 0, teardownMs: 0 };
  const failures: string[] = [];
  const warnings = scenario.warnings.map(formatProblem);
  const report: ScenarioReport = {
    ...{ name, file, status: 'passed', driver: drivers[0].name, failures, warnings, folder, timings, topology },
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
    const labOptions = { drivers, onProgress, warnings, cwd: dirname(file), folder: join(outDir, folder), signal };
    const lab = await timed('bootMs', () => Lab.start(scenario, labOptions));
    started = lab;
    const explainer = new Explainer(lab);
    report.driver = lab.driver;
    report.controller = lab.controller?.endpoint.description;
    const noteSwitchErrors = async (when: string) =>
      failures.push(...((await lab.controller?.takeFailures(when)) ?? []));
    // The controller comes first: many empty the tables of a switch that connects.
    await timed('bootMs', async () => lab.controller?.up());
    await timed('bootMs', () => installTables(scenario, { lab, explainer }));
    await noteSwitchErrors('at the start');
    for (const [index, step] of scenario.steps.entries()) {
      const context = { lab, explainer, index, probeCount: report.probes.length };
      const result = await timed('stepsMs', () => runStep(step, context));
      warnings.push(...warnOfSurprises(result.probes, step.place.line));
      report.steps.push(result.step);
      report.probes = report.probes.concat(result.probes);
      await noteSwitchErrors(`during the step on line ${step.place.line}`);
    }
    await timed('teardownMs', async () => {
      await lab.settle();
      const { tables, dumps } = await explainer.reader.readFinal();
      await lab.save(dumps);
      report.coverage = explainer.measureCoverage(tables, report.probes);
    });
    await noteSwitchErrors('after the last step');
    if (failures.length > 0 || report.steps.some(({ status }) => status === 'failed')) report.status = 'failed';
  } catch (error) {
    isBadInput = error instanceof InputError;
    report.status = 'error';
    report.error = messageOf(started && !isBadInput ? await started.sandbox.explain(error) : error);
  }
  await timed('teardownMs', async () => started?.stop());
  return { report, isBadInput };
}
