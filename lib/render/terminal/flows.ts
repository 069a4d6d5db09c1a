import { countOf } from '../../input/wording.ts';
import type { StepReport } from '../../result/report.ts';
import { formatRange, formatShare, groupByTree } from '../../steps/probe/flows.ts';
import type { FlowsReport, ProbeReport } from '../../steps/probe/result.ts';
import { formatMark, formatProbe, listFailures } from './probe.ts';
import { listRules } from './rules.ts';
import { clean, indentLines, paint, type Style } from './text.ts';
import { drawTree } from './tree.ts';

const MAX_TREES = 20;

/** A probe step with `flows`: each distinct tree once, with its share. Failing trees come first. */
export function formatFlows(step: StepReport, flows: FlowsReport, probes: ProbeReport[], style: Style): string[] {
  const hasFailed = (probe: ProbeReport) => listFailures(probe).length > 0;
  const trees = groupByTree(probes).sort((a, b) => Number(hasFailed(b.probe)) - Number(hasFailed(a.probe)));
  const failed = probes.filter(hasFailed).length;
  const isKnown = step.status === 'passed' && step.knownFailure !== undefined;
  const counts = [countOf(flows.total, 'flow'), countOf(trees.length, 'tree'), ...(failed ? [`${failed} failed`] : [])];
  const drawn = trees.slice(0, MAX_TREES).flatMap(({ probe, count }) => {
    const share = formatShare(count, flows.total);
    const lines = hasFailed(probe)
      ? formatProbe(probe, style, `for example: ${clean(probe.header)}`)
      : [
          ...drawTree(probe.tree, style),
          ...(style.verbose ? listRules([probe.tree], style) : []),
          ...(probe.ambiguous ? [paint('ambiguous: the observations fit more than one tree', 'yellow', style)] : []),
        ];
    return lines.map((line, index) => `${(index === 0 ? share : '').padStart(5)}  ${line}`);
  });
  const met = flows.shares
    .filter(({ holds }) => holds)
    .map((share) => `${clean(share.name)} got ${formatShare(share.count, flows.total)}, within ${formatRange(share)}`);
  const body = [
    ...(isKnown ? [`${paint('known failure', 'yellow', style)}: ${clean(step.knownFailure ?? '')}`] : []),
    ...drawn,
    ...(trees.length > MAX_TREES ? [`… ${countOf(trees.length - MAX_TREES, 'more tree')} in report.json`] : []),
    ...met.map((line) => paint(line, 'dim', style)),
  ];
  return [
    `${formatMark(isKnown ? 'known' : step.status, style)} ${clean(step.title)}  ${counts.join(', ')}`,
    ...body.map((line) => `  ${line}`),
    ...[...step.failures, ...(step.knownFailures ?? [])].flatMap(indentLines),
  ];
}
