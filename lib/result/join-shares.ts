import { groupBy } from '../input/collections.ts';
import { describeFailure, type Exploration, joinExplorations } from '../steps/explore/result.ts';
import type { ScenarioReport } from './report.ts';
import { combineStatuses } from './status.ts';

/** One entry for a scenario that every shard ran, each with a share of its trials. The rest is the worst shard's. */
export function joinShares(shares: ScenarioReport[], shardCount: number): ScenarioReport {
  const [only] = shares;
  if (only && shares.length === 1 && !only.explorations) return only;
  const status = combineStatuses(shares);
  const failsElsewhere = ({ steps, failures }: ScenarioReport) =>
    failures.length > 0 || steps.some((step) => step.status === 'failed' && step.kind !== 'explore');
  const worst = shares.filter((share) => share.status === status);
  const kept = (worst.find(failsElsewhere) ?? worst[0]) as ScenarioReport;
  const all = shares.flatMap(({ explorations = [] }) => explorations);
  if (all.length === 0) return kept;
  const explorations = [...groupBy(all, ({ step }) => step).values()].map((own) => {
    const joined = joinExplorations(own as [Exploration]);
    // A shard that ended early may not have reached this step.
    return { ...joined, complete: joined.complete && own.length === shardCount };
  });
  const steps = kept.steps.map((step) => {
    const failures = explorations.find((one) => one.step === step.step)?.failures.map(describeFailure) ?? [];
    return failures.length > 0 ? { ...step, status: 'failed' as const, failures } : step;
  });
  return { ...kept, warnings: [...new Set(shares.flatMap(({ warnings }) => warnings))], steps, explorations };
}
