import { countOf } from '../../input/wording.ts';
import type { StepReport } from '../../result/report.ts';
import type { ProbeReport } from '../../steps/probe/result.ts';
import { formatMark } from './probe.ts';
import { clean, paint, type Style } from './text.ts';

const SCREENFUL_LINES = 50;

interface DrawnStep {
  step: StepReport;
  probes: ProbeReport[];
  lines: string[];
}

/** The steps' lines. If the passes would fill more than a screen, each unbroken series of them becomes one line. */
export function countPasses(steps: DrawnStep[], style: Style): string[] {
  const passingLines = steps.filter(isPlainPass).reduce((sum, { lines }) => sum + lines.length, 0);
  if (passingLines <= SCREENFUL_LINES) return steps.flatMap(({ lines }) => lines);
  const blocks: string[][] = [];
  let series: DrawnStep[] = [];
  for (const step of steps) {
    if (isPlainPass(step)) series.push(step);
    else {
      blocks.push(formatSeries(series, style), step.lines);
      series = [];
    }
  }
  return [...blocks.flat(), ...formatSeries(series, style), paint('--verbose draws the passing steps', 'dim', style)];
}

/** Whether a pass may be reduced to a count. Discoveries, captures and results in doubt are always shown. */
function isPlainPass({ step, probes }: DrawnStep): boolean {
  const hasFindings =
    step.discovery !== undefined ||
    ['analyze', 'explore', 'watch'].includes(step.kind) ||
    step.knownFailure !== undefined;
  return (
    step.status === 'passed' && !hasFindings && !probes.some(({ ambiguous, exceptions }) => ambiguous || exceptions)
  );
}

function formatSeries(series: DrawnStep[], style: Style): string[] {
  const [first] = series;
  if (first === undefined) return [];
  const probes = series.reduce((sum, { probes }) => sum + probes.length, 0);
  const title = series.length === 1 ? clean(first.step.title) : `${countOf(series.length, 'step')} passed`;
  return [`${formatMark('passed', style)} ${title}${probes > 0 ? `  ${countOf(probes, 'probe')}` : ''}`];
}
