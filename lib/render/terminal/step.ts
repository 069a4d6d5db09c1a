import { countOf } from '../../input/wording.ts';
import type { StepReport } from '../../result/report.ts';
import type { ProbeReport, TraceReport } from '../../steps/probe/result.ts';
import type { WatchReport } from '../../steps/watch/result.ts';
import { formatFlows } from './flows.ts';
import { formatMark, formatProbe, listFailures } from './probe.ts';
import { clean, indentLines, paint, type Style } from './text.ts';
import { formatTraces } from './traces.ts';
import { formatWatch } from './watch.ts';

const MAX_PASSING_PROBES = 6;
const MAX_FAILING_PROBES = 10;
const MAX_SAMPLES = 20;

export function formatStep(
  step: StepReport,
  probes: ProbeReport[],
  file: string | undefined,
  style: Style,
  traces: TraceReport[] = [],
  watch?: WatchReport,
): string[] {
  const place =
    step.status === 'failed' && file !== undefined
      ? [`  ${paint(`at ${clean(file)}:${step.line}`, 'dim', style)}`]
      : [];
  if (step.flows) return [...formatFlows(step, step.flows, probes, style), ...place];
  const failing = probes.filter((probe) => listFailures(probe).length > 0);
  const isFew = probes.length > 0 && probes.length <= MAX_PASSING_PROBES;
  const isKnown = step.status === 'passed' && step.knownFailure !== undefined;
  const lines: string[] = [];
  // A step with few probes needs no line of its own, unless it has its own failures or is a known failure.
  if (!isFew || watch || step.failures.length > 0 || step.knownFailure !== undefined) {
    const counts = `${countOf(probes.length, 'probe')}${failing.length > 0 ? `, ${failing.length} failed` : ''}`;
    const title = `${formatMark(isKnown ? 'known' : step.status, style)} ${clean(step.title)}`;
    lines.push(probes.length > MAX_PASSING_PROBES ? `${title}  ${counts}` : title);
  }
  if (isKnown) lines.push(`  ${paint('known failure', 'yellow', style)}: ${clean(step.knownFailure ?? '')}`);
  const samples = step.kind === 'analyze' ? pickSamples(probes) : [];
  const shown = isFew ? probes : [...failing.slice(0, MAX_FAILING_PROBES), ...samples];
  const hidden = failing.length - MAX_FAILING_PROBES;
  return [
    ...lines,
    ...(watch ? formatWatch(watch, style) : []),
    ...step.failures.flatMap(indentLines),
    ...shown.flatMap((probe) => formatProbe(probe, style)).map((line) => (watch ? `  ${line}` : line)),
    ...(hidden > 0 ? [`  … ${countOf(hidden, 'more failing probe')} in report.json`] : []),
    ...formatTraces(traces, style),
    ...place,
  ];
}

/** One packet for each kind of traffic and tree that a capture holds. */
function pickSamples(probes: ProbeReport[]): ProbeReport[] {
  const passing = probes.filter((probe) => listFailures(probe).length === 0);
  return [...new Map(passing.map((probe) => [`${probe.packet} ${probe.paths.join(' ')}`, probe])).values()].slice(
    0,
    MAX_SAMPLES,
  );
}
