import { judgeBounds } from '../../lib/metrics/bounds.ts';
import { Tally } from '../../lib/result/tally.ts';
import { excuseFailures } from '../../lib/steps/probe/known-failure.ts';
import type { Step } from '../../lib/steps/steps.ts';
import { titleStep } from '../../lib/steps/steps.ts';
import type { StepContext, StepFindings, StepResult } from '../steps/performer.ts';
import { performStep } from '../steps/steps.ts';
import { countMessages, countSince } from './measure.ts';

export async function runStep(step: Step, context: Omit<StepContext, 'runNested'>): Promise<StepResult> {
  const { lab, explainer, index } = context;
  explainer.reader.noteTraffic();
  const startMs = performance.now();
  const findings = await performAndMeasure(step, context);
  const knownFailure = 'expect' in step ? step.expect?.knownFailure : undefined;
  const {
    failures = [],
    probes = [],
    traces = [],
    watch,
    ...rest
  } = knownFailure === undefined ? findings : excuse(findings, knownFailure);
  // A step that failed because the lab broke under it has no verdict.
  const hasFailed =
    failures.length > 0 || [probes, traces].some((trees) => trees.some((one) => one.failures.length > 0));
  if (hasFailed) await lab.settle();
  const status = hasFailed ? 'failed' : 'passed';
  const durationMs = Math.round(performance.now() - startMs);
  const { kind, place } = step;
  return {
    probes,
    traces,
    ...(watch && { watch }),
    step: { step: index, kind, line: place.line, title: titleStep(step), status, durationMs, failures, ...rest },
  };
}

async function performAndMeasure(step: Step, context: Omit<StepContext, 'runNested'>) {
  const { lab } = context;
  const before = await countMessages(lab);
  const tally = new Tally();
  let holdsSteps = false;
  const { outage, ...findings } = await performStep(step, {
    ...context,
    runNested(inner, probeCount = context.probeCount) {
      holdsSteps = true;
      return runStep(inner, { ...context, probeCount, tally });
    },
  });
  // Each inner step has added its own trees, for the links that were up at the time.
  if (!holdsSteps) for (const trees of [findings.probes, findings.traces]) tally.addTrees(trees ?? [], lab.links.graph);
  if (outage) tally.addOutage(outage.ms);
  context.tally?.add(tally);
  const metrics = tally.finish(await countSince(context, before));
  return { ...findings, metrics, failures: [...(findings.failures ?? []), ...judgeBounds(step.bounds, metrics)] };
}

function excuse(result: StepFindings, knownFailure: string) {
  const { probes = [], traces = [], failures = [] } = result;
  const known = failures.length > 0 && { knownFailures: failures };
  return {
    ...result,
    ...known,
    knownFailure,
    failures: excuseFailures([...probes, ...traces], knownFailure, failures),
  };
}
