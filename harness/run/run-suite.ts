import { existsSync } from 'node:fs';
import pLimit from 'p-limit';
import { Repeats } from '../../lib/result/repeats.ts';
import type { Report, ScenarioReport, Shard } from '../../lib/result/report.ts';
import { combineStatuses } from '../../lib/result/status.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import { listSharedAddresses } from '../../lib/scenario/shared-controllers.ts';
import { SnapshotStore } from '../snapshots/snapshot-store.ts';
import { Checkpoint } from './checkpoint.ts';
import { nameScenarioFolder, writeReport } from './report-folder.ts';
import { runScenario, type ScenarioOptions } from './run-scenario.ts';
import { claimScenarioFolder, clearReportFolder, recordScenarioFolder } from './scenario-folders.ts';
import { drawPlots } from './write-plots.ts';

export interface SuiteOptions extends Omit<ScenarioOptions, 'folder' | 'snapshots' | 'onActivity'> {
  signal: AbortSignal;
  updateSnapshots: boolean;
  jobs: number;
  repeat: number;
  shard?: Shard;
  onActivity(scenario: Scenario, activity: string, probes: number): void;
  onScenario(scenario: Scenario, report: ScenarioReport): void;
}

interface Job {
  scenario: Scenario;
  position: number;
  snapshots: SnapshotStore;
  report?: ScenarioReport;
}

/** Runs each scenario in its own lab, and writes the report. An error ends one scenario; the signal ends all. */
export async function runSuite(scenarios: Scenario[], options: SuiteOptions): Promise<Report> {
  const { outDir, shard, signal } = options;
  const chosen = new Set(shard?.positions ?? scenarios.keys());
  const jobs: Job[] = scenarios.flatMap((scenario, position) =>
    chosen.has(position) ? { scenario, position, snapshots: new SnapshotStore(scenario, options.updateSnapshots) } : [],
  );
  const startedAt = new Date().toISOString();
  const compose = (interrupted: boolean): Report => {
    const reports = jobs.flatMap(({ report }) => report ?? []);
    const positions = jobs.filter(({ report }) => report).map(({ position }) => position);
    const head = { status: combineStatuses(reports, interrupted), startedAt, interrupted };
    return { format: 1, ...head, ...(shard && { shard: { ...shard, positions } }), scenarios: reports };
  };
  // A scenario that `explore` wrote lies in a report's folder, and must not be cleared away by its own run.
  clearReportFolder(outDir, [...new Set(scenarios.map(({ file }) => file))].filter(existsSync));
  // This replaces an earlier run's report at once, so that it cannot be taken for this one's after a kill.
  writeReport(outDir, compose(true));

  const takeTurn = pLimit(options.jobs);
  const checkpoint = new Checkpoint(outDir, () => compose(true));
  const results = await Promise.allSettled(
    schedule(jobs, options.jobs, async (job) => {
      if (signal.aborted) return;
      const folder = claimScenarioFolder(outDir, nameScenarioFolder(job.scenario.name, job.position));
      job.report = await runRepeats(job, folder, { ...options, takeTurn });
      recordScenarioFolder(outDir, folder);
      checkpoint.request();
      options.onScenario(job.scenario, job.report);
    }),
  );
  checkpoint.cancel();
  const broken = results.find((result) => result.status === 'rejected');
  const report = compose(signal.aborted || broken !== undefined);
  writeReport(outDir, report, await drawPlots(report));
  if (broken) throw broken.reason;
  return report;
}

/** Runs `width` jobs at a time. A job that is waiting for a shared controller does not count as one of them. */
function schedule(jobs: Job[], width: number, run: (job: Job) => Promise<void>): Promise<void>[] {
  const limit = pLimit(width);
  const lastUsers = new Map<string, Promise<void>>();
  return jobs.map((job) => {
    const addresses = width > 1 ? listSharedAddresses(job.scenario) : [];
    const earlier = addresses.flatMap((address) => lastUsers.get(address) ?? []);
    const done = Promise.allSettled(earlier).then(() => limit(run, job));
    for (const address of addresses) lastUsers.set(address, done);
    return done;
  });
}

async function runRepeats({ scenario, snapshots }: Job, folder: string, options: SuiteOptions) {
  const { repeat, signal } = options;
  const runOnce = (number: number) =>
    runScenario(scenario, {
      ...options,
      // Later repeats are compared with the snapshots that the first one stored.
      snapshots: number === 1 ? snapshots : new SnapshotStore(scenario, false),
      folder: number === 1 ? folder : `${folder}/run-${number}`,
      onActivity: (activity, probes) =>
        options.onActivity(scenario, repeat > 1 ? `run ${number}/${repeat}, ${activity}` : activity, probes),
    });
  const first = await runOnce(1);
  if (repeat === 1) return first;
  const repeats = new Repeats(first);
  for (let number = 2; number <= repeat && !signal.aborted && !first.isBadInput; number++) {
    repeats.add(await runOnce(number));
  }
  return repeats.finish();
}
