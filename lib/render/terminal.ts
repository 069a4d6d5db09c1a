import { groupBy } from '../input/collections.ts';
import { countOf } from '../input/wording.ts';
import { BOUND_PREFIX } from '../metrics/bounds.ts';
import type { Report, ScenarioReport, Status } from '../result/report.ts';
import { formatCoverage } from './terminal/coverage.ts';
import { formatDiscovery } from './terminal/discovery.ts';
import { formatExploration } from './terminal/exploration.ts';
import { countPasses } from './terminal/passes.ts';
import { formatMark } from './terminal/probe.ts';
import { formatStep } from './terminal/step.ts';
import { clean, formatDuration, indentLines, paint, type Style } from './terminal/text.ts';

const COLORS = { passed: 'green', failed: 'red', error: 'red' } as const;

/** A scenario with its steps and trees. No newline at the end. */
export function formatScenario(report: ScenarioReport, style: Style): string {
  const { name, file, status, error, warnings, steps } = report;
  const probes = groupBy(report.probes, ({ step }) => step);
  const traces = groupBy(report.traces ?? [], ({ step }) => step);
  const watches = new Map(report.watches?.map((watch) => [watch.step, watch]));
  const drawn = steps.map((step) => {
    const own = probes.get(step.step) ?? [];
    const exploration = report.explorations?.find((one) => one.step === step.step);
    if (exploration) return { step, probes: own, lines: formatExploration(step, exploration, style) };
    const lines = step.discovery
      ? formatDiscovery(step, step.discovery, report, style)
      : formatStep(step, own, file, style, traces.get(step.step), watches.get(step.step));
    return { step, probes: own, lines };
  });
  const unfinished = (report.explorations ?? []).filter(({ step }) => step >= steps.length);
  const duration = formatDuration(
    (report.repeats ?? [report]).reduce(
      (sum, { timings }) => sum + timings.bootMs + timings.stepsMs + timings.teardownMs,
      0,
    ),
  );
  return [
    `${paint(clean(name), 'bold', style)}  ${paint(clean(file), 'dim', style)}`,
    ...(report.controller === undefined ? [] : [paint(`controller: ${clean(report.controller)}`, 'dim', style)]),
    ...warnings.flatMap((warning) => formatNotice(paint('warning', 'yellow', style), warning)),
    ...(style.verbose ? drawn.flatMap(({ lines }) => lines) : countPasses(drawn, style)),
    ...unfinished.flatMap((exploration) => formatExploration(undefined, exploration, style)),
    ...formatCoverage(report, style),
    ...report.failures.flatMap((failure) =>
      failure.startsWith(BOUND_PREFIX)
        ? `${formatMark('failed', style)} ${clean(failure)}`
        : formatNotice(paint('✗ OpenFlow error', 'red', style), failure),
    ),
    ...(error === undefined ? [] : formatNotice(paint('error', 'red', style), error)),
    `${paint(status === 'error' ? 'no verdict' : status, COLORS[status], style)} after ${duration}${describeRepeats(report)}`,
  ].join('\n');
}

/** The last lines of a run. No newline at the end. */
export function formatSummary({ scenarios, interrupted, shard }: Report, folder: string, style: Style): string {
  const count = (status: Status, words: string) => {
    const total = scenarios.filter((scenario) => scenario.status === status).length;
    return total === 0 ? [] : [paint(`${total} ${words}`, COLORS[status], style)];
  };
  const counts = [...count('passed', 'passed'), ...count('failed', 'failed'), ...count('error', 'with no verdict')];
  const probes = scenarios.reduce((sum, scenario) => sum + scenario.probes.length, 0);
  const known = scenarios
    .flatMap(({ steps }) => steps)
    .filter(({ status, knownFailure }) => status === 'passed' && knownFailure !== undefined).length;
  const extras = [countOf(probes, 'probe'), ...(known > 0 ? [countOf(known, 'known failure')] : [])];
  const unpassed = scenarios.length > 1 ? scenarios.filter(({ status }) => status !== 'passed') : [];
  return [
    ...unpassed.map(({ name, file }) => `${formatMark('failed', style)} ${clean(name)}  ${clean(file)}`),
    ...(interrupted ? [paint('interrupted: the report holds what had been done', 'yellow', style)] : []),
    `${countOf(scenarios.length, 'scenario')}${counts.length > 0 ? `: ${counts.join(', ')}` : ''} (${extras.join(', ')})`,
    `report${shard ? ` of shard ${shard.index}/${shard.count}` : ''} in ${clean(folder)}`,
  ].join('\n');
}

function describeRepeats({ repeats }: ScenarioReport): string {
  if (repeats === undefined) return '';
  const unpassed = repeats.filter(({ status }) => status !== 'passed').length;
  const shown = repeats.findIndex(({ status }) => status !== 'passed') + 1;
  return ` (${countOf(repeats.length, 'run')}${unpassed > 0 ? `; ${unpassed} did not pass; run ${shown} is shown` : ''})`;
}

function formatNotice(label: string, text: string): string[] {
  const [first = '', ...rest] = indentLines(text);
  return [`${label}: ${first.trimStart()}`, ...rest];
}
