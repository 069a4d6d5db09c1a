import { countOf, listNames } from '../../input/wording.ts';
import type { StepReport } from '../../result/report.ts';
import {
  describeCoverage,
  describeEvents,
  describeFile,
  type Exploration,
  type ExploredFailure,
  listCritical,
} from '../../steps/explore/result.ts';
import { formatMark, formatProbe } from './probe.ts';
import { clean, indentLines, paint, type Style } from './text.ts';
import { formatTraces } from './traces.ts';

const MAX_DRAWN = 5;
const MAX_LISTED = 30;

/** There is no `step` if the run was stopped during it. */
export function formatExploration(step: StepReport | undefined, exploration: Exploration, style: Style): string[] {
  const { failures, complete } = exploration;
  const mark = formatMark(
    failures.length > 0 || step?.status === 'failed' ? 'failed' : complete ? 'passed' : 'known',
    style,
  );
  const critical = Object.values(listCritical(exploration)).flat();
  const drawn = style.verbose ? failures.length : MAX_DRAWN;
  const listed = failures.slice(drawn, drawn + MAX_LISTED);
  const hidden = failures.length - drawn - listed.length;
  const body = [
    complete ? describeCoverage(exploration) : paint(describeCoverage(exploration), 'yellow', style),
    ...(critical.length > 0 ? [`the network cannot lose ${clean(listNames(critical))}`] : []),
    ...failures.slice(0, drawn).flatMap((failure) => formatFailure(failure, style)),
    ...listed.map((one) => `${formatMark('failed', style)} ${clean(describeEvents(one))}  ${clean(one.scenario)}`),
    ...(hidden > 0 ? [`… ${countOf(hidden, 'more failure')} in report.json`] : []),
  ];
  return [`${mark} ${clean(step?.title ?? 'explore')}`, ...body.map((line) => `  ${line}`)];
}

function formatFailure(failure: ExploredFailure, style: Style): string[] {
  const { reasons, probes, traces, line } = failure;
  return [
    `${formatMark('failed', style)} ${clean(describeEvents(failure))}`,
    ...reasons.flatMap(indentLines),
    ...probes.slice(0, 1).flatMap((probe) => formatProbe(probe, style).map((text) => `  ${text}`)),
    ...formatTraces(traces, style),
    `  ${paint(`at line ${line}; ${clean(describeFile(failure))}`, 'dim', style)}`,
  ];
}
