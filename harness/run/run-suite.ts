import type { Report, ScenarioReport, Status } from '../../lib/report/report.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import { SnapshotStore } from '../snapshots/snapshot-store.ts';
import { nameScenarioFolder } from './report-folder.ts';
import { runScenario } from './run-scenario.ts';
import type { SessionOptions } from './session.ts';

export interface SuiteOptions extends Omit<SessionOptions, 'folder' | 'snapshots'> {
  signal: AbortSignal;
  updateSnapshots: boolean;
  onScenario(report: ScenarioReport): void;
}

/** Runs each scenario in a lab of its own. One's error does not stop the rest; the signal does. */
export async function runSuite(scenarios: Scenario[], { onScenario, updateSnapshots, ...options }: SuiteOptions) {
  const stores = scenarios.map((scenario) => new SnapshotStore(scenario, updateSnapshots));
  const startedAt = new Date().toISOString();
  const reports: ScenarioReport[] = [];
  let hasBadInput = false;
  for (const [index, scenario] of scenarios.entries()) {
    if (options.signal.aborted) break;
    const result = await runScenario(scenario, {
      ...options,
      snapshots: stores[index],
      folder: nameScenarioFolder(scenario.name, index),
    });
    hasBadInput ||= result.isBadInput;
    reports.push(result.report);
    onScenario(result.report);
  }
  const interrupted = options.signal.aborted;
  const has = (status: Status) => reports.some((report) => report.status === status);
  const status = interrupted || has('error') ? 'error' : has('failed') ? 'failed' : 'passed';
  const report: Report = { format: 1, status, startedAt, interrupted, scenarios: reports };
  return { report, hasBadInput };
}
