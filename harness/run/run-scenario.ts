import { InputError } from '../../lib/input/problem.ts';
import type { ScenarioReport } from '../../lib/report/report.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import { Session, type SessionOptions } from './session.ts';

export interface ScenarioResult {
  report: ScenarioReport;
  /** The error is a mistake in the scenario that only the switch could find. */
  isBadInput: boolean;
}

/** Boots a lab, runs the steps and stops it. A failed step does not end the scenario; an error does. Never rejects. */
export async function runScenario(scenario: Scenario, options: SessionOptions): Promise<ScenarioResult> {
  const session = new Session(scenario, options);
  let isBadInput = false;
  try {
    await session.start();
    for (const step of scenario.steps) await session.run(step);
  } catch (error) {
    isBadInput = error instanceof InputError;
  }
  return { report: await session.stop(), isBadInput };
}
