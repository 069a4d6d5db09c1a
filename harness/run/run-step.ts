import { setTimeout as sleep } from 'node:timers/promises';
import { excuseFailures } from '../../lib/expect/known-failure.ts';
import type { ProbeReport, StepReport } from '../../lib/report/report.ts';
import { titleStep } from '../../lib/report/step-title.ts';
import { hasMemory } from '../../lib/rules/memory.ts';
import type { Scenario, Step } from '../../lib/scenario/scenario.ts';
import type { Lab } from '../lab/lab.ts';
import { runExec, runPing } from './command-steps.ts';
import { runProbes } from './probe-step.ts';

type Result = Partial<Pick<StepReport, 'failures' | 'knownFailure'> & { probes: ProbeReport[] }>;

export async function runStep(
  step: Step,
  index: number,
  lab: Lab,
): Promise<{ step: StepReport; probes: ProbeReport[] }> {
  const startMs = performance.now();
  const { failures = [], probes = [], ...rest } = (await perform(step, index, lab)) ?? {};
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

export async function installTables({ groups, rules }: Pick<Scenario, 'groups' | 'rules'>, lab: Lab): Promise<void> {
  const entries = [...[...rules.values()].flat(), ...[...groups.values()].flat().flatMap(({ buckets }) => buckets)];
  lab.hasMemory ||= entries.some(({ actions }) => hasMemory(actions));
  await lab.tables.addGroups(groups);
  await lab.ruleKeeper.addRules(rules);
  await lab.settle();
}

async function perform(step: Step, index: number, lab: Lab): Promise<Result | undefined> {
  switch (step.kind) {
    case 'probe': {
      const probes = await runProbes(step, index, lab);
      const { knownFailure } = step.expect;
      if (knownFailure === undefined) return { probes };
      return { probes, knownFailure, failures: excuseFailures(probes, knownFailure) };
    }
    case 'ping':
      return { failures: await runPing(step, lab) };
    case 'exec':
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
      await installTables({ groups: new Map(), rules: step.rules }, lab);
      return;
    case 'delete-rules':
      await lab.ruleKeeper.deleteRules(step.selectors);
      await lab.settle();
      return;
  }
}
