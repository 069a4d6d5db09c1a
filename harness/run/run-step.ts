import { setTimeout as sleep } from 'node:timers/promises';
import type { Expectation } from '../../lib/expect/expectation.ts';
import { hasMemory } from '../../lib/openflow/rules/memory.ts';
import type { StepReport } from '../../lib/result/report.ts';
import type { Scenario, Step } from '../../lib/scenario/scenario.ts';
import { excuseFailures } from '../../lib/steps/probe/known-failure.ts';
import type { ProbeReport } from '../../lib/steps/probe/result.ts';
import { titleStep } from '../../lib/steps/step-title.ts';
import type { Explainer } from '../lab/explainer.ts';
import type { Lab } from '../lab/lab.ts';
import type { ProbeQueue } from '../lab/probe-queue.ts';
import type { SnapshotStore } from '../snapshots/snapshot-store.ts';
import { runDiscovery } from '../steps/discover.ts';
import { runExec, runPing } from '../steps/ping.ts';
import { runProbes } from '../steps/probe.ts';

export interface StepContext {
  lab: Lab;
  explainer: Explainer;
  queue: ProbeQueue;
  snapshots?: SnapshotStore;
  /** The step's position, and how many probes the report holds before it. */
  index: number;
  probeCount: number;
}

type Result = Partial<
  Pick<StepReport, 'failures' | 'knownFailure' | 'knownFailures' | 'discovery'> & { probes: ProbeReport[] }
>;

export async function runStep(step: Step, context: StepContext): Promise<{ step: StepReport; probes: ProbeReport[] }> {
  const { lab, explainer, index } = context;
  explainer.reader.noteTraffic();
  const startMs = performance.now();
  const { failures = [], probes = [], ...rest } = (await perform(step, context)) ?? {};
  // A step that failed because the lab broke under it has no verdict.
  const hasFailed = failures.length > 0 || probes.some((probe) => probe.failures.length > 0);
  if (hasFailed) await lab.settle();
  const status = hasFailed ? 'failed' : 'passed';
  const durationMs = Math.round(performance.now() - startMs);
  const { kind, place } = step;
  return {
    probes,
    step: { step: index, kind, line: place.line, title: titleStep(step), status, durationMs, failures, ...rest },
  };
}

export async function installTables(
  { groups, rules }: Pick<Scenario, 'groups' | 'rules'>,
  { lab, explainer }: Pick<StepContext, 'lab' | 'explainer'>,
): Promise<void> {
  explainer.own.add(rules);
  explainer.reader.noteChange();
  const entries = [...[...rules.values()].flat(), ...[...groups.values()].flat().flatMap(({ buckets }) => buckets)];
  lab.hasMemory ||= entries.some(({ actions }) => hasMemory(actions));
  await lab.tables.addGroups(groups);
  await lab.ruleKeeper.addRules(rules);
  await lab.settle();
}

async function perform(step: Step, context: StepContext): Promise<Result | undefined> {
  const { lab, explainer } = context;
  switch (step.kind) {
    case 'probe':
      return excuse(await runProbes(step, context), step.expect);
    case 'discover':
      return excuse({ ...(await runDiscovery(step, context)) }, step.expect);
    case 'ping':
      return { failures: await runPing(step, lab) };
    case 'exec':
      explainer.reader.noteChange();
      return { failures: await runExec(step, lab) };
    case 'wait':
      await sleep(step.durationMs, undefined, { signal: lab.sandbox.signal });
      return;
    case 'link-down':
    case 'link-up':
      await lab.setParts(step.links, step.kind === 'link-up');
      return;
    case 'switch-down':
    case 'switch-up':
      await lab.setParts([step.switch], step.kind === 'switch-up');
      return;
    case 'controller-down':
      await lab.controller?.down();
      return;
    case 'controller-up':
      await lab.controller?.up();
      return;
    case 'add-rules':
      await installTables({ groups: new Map(), rules: step.rules }, context);
      return;
    case 'delete-rules':
      explainer.reader.noteChange();
      await lab.ruleKeeper.deleteRules(step.selectors);
      await lab.settle();
      return;
  }
}

function excuse(result: Result, { knownFailure }: Expectation): Result {
  if (knownFailure === undefined) return result;
  const { probes = [], failures = [] } = result;
  const known = failures.length > 0 && { knownFailures: failures };
  return { ...result, ...known, knownFailure, failures: excuseFailures(probes, knownFailure, failures) };
}
