import { InputError } from '../../lib/input/problem.ts';
import { judgeBounds } from '../../lib/metrics/bounds.ts';
import type { ScenarioReport } from '../../lib/result/report.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import { titleStep } from '../../lib/steps/steps.ts';
import { LabError } from '../sandbox/lab-error.ts';
import type { StepResult } from '../steps/performer.ts';
import { Session, type SessionOptions } from './session.ts';

export interface ScenarioOptions extends SessionOptions {
  /** For a scenario that has no `timeout` of its own. */
  timeoutMs?: number;
  /** Told what the lab starts to do, and how many probes its finished steps sent. */
  onActivity(activity: string, probes: number): void;
  /** Has the lab once it is up. The time limit is over by then. */
  inPlaceOfSteps?(session: Session): Promise<void>;
  /** Has the lab after each step that leaves the scenario failed. The time limit waits for it. */
  onFailure?(session: Session, result: StepResult): Promise<void>;
}

/** Boots a lab, runs the steps and stops it. A failed step does not end the scenario; an error does. Never rejects. */
export async function runScenario(scenario: Scenario, options: ScenarioOptions): Promise<ScenarioReport> {
  const deadline = new AbortController();
  const signal = AbortSignal.any([deadline.signal, ...(options.signal ? [options.signal] : [])]);
  const session = new Session(scenario, { ...options, signal });
  const { report } = session;
  const timeoutMs = scenario.timeoutMs ?? options.timeoutMs;
  let doing = 'while the lab was starting';
  const giveUp = (afterMs: number) => deadline.abort(new LabError(`timed out after ${afterMs / 1000} s, ${doing}`));
  const startTimer = (usedMs: number) =>
    timeoutMs === undefined ? undefined : setTimeout(giveUp, timeoutMs - usedMs, timeoutMs);
  let timer = startTimer(0);
  const lend = async (work: () => Promise<void>) => {
    clearTimeout(timer);
    await session.lend(work);
    timer = startTimer(report.timings.bootMs + report.timings.stepsMs);
  };
  const { inPlaceOfSteps, onFailure } = options;
  try {
    options.onActivity('starting', 0);
    await session.start();
    if (inPlaceOfSteps) await lend(() => inPlaceOfSteps(session));
    const steps = inPlaceOfSteps ? [] : session.scenario.steps;
    for (const [index, step] of steps.entries()) {
      const title = titleStep(step);
      doing = `in the step on line ${step.place.line}: ${title}`;
      options.onActivity(`step ${index + 1}/${steps.length}, ${title}`, report.probes.length);
      const result = await session.run(step);
      if (onFailure && report.status === 'failed') await lend(() => onFailure(session, result));
    }
  } catch (error) {
    if (error instanceof InputError) report.isBadInput = true;
  }
  clearTimeout(timer);
  options.onActivity('stopping', report.probes.length);
  await session.stop();
  const broken = report.error === undefined ? judgeBounds(scenario.bounds, report.metrics) : [];
  report.failures.push(...broken);
  if (broken.length > 0) report.status = 'failed';
  return report;
}
