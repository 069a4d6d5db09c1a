import { countOf } from '../../input/wording.ts';
import type { ScenarioReport, StepReport } from '../../result/report.ts';
import type { Discovery, DiscoveryGroup } from '../../steps/discover/result.ts';
import type { ProbeReport } from '../../steps/probe/result.ts';
import { formatMark, formatProbe, formatTraffic, listFailures } from './probe.ts';
import { listRules } from './rules.ts';
import { clean, indentLines, paint, type Style } from './text.ts';
import { drawTree } from './tree.ts';

const MAX_GROUPS = 20;
const MAX_FAILING_PROBES = 10;
const MAX_GAPS = 10;

/** The failing probes if there are any, and otherwise the trees. */
export function formatDiscovery(step: StepReport, discovery: Discovery, scenario: ScenarioReport, style: Style) {
  const { complete, gaps } = discovery;
  const groups = discovery.groups.map((group) => ({
    group,
    probes: group.probes.flatMap((index) => scenario.probes[index] ?? []),
  }));
  // One failing probe of each tree is shown before a second of any.
  const failing = groups
    .flatMap(({ probes }) =>
      probes.filter((one) => listFailures(one).length > 0).map((probe, round) => ({ probe, round })),
    )
    .sort((a, b) => a.round - b.round);
  const isKnown = step.status === 'passed' && step.knownFailure !== undefined;
  const counts = [
    countOf(groups.length, 'tree'),
    countOf(
      groups.reduce((sum, { probes }) => sum + probes.length, 0),
      'probe',
    ),
    ...(failing.length > 0 ? [`${failing.length} failed`] : []),
    complete ? 'complete' : paint('incomplete', 'yellow', style),
  ];
  const isDropped = ({ group }: (typeof groups)[number]) => Number(group.outcome === 'dropped');
  const ordered = groups.length > MAX_GROUPS ? groups.toSorted((a, b) => isDropped(a) - isDropped(b)) : groups;
  const body = [
    ...(isKnown ? [`${paint('known failure', 'yellow', style)}: ${clean(step.knownFailure ?? '')}`] : []),
    ...showSome(gaps, MAX_GAPS, 'reason', (gap) => [`${paint('incomplete', 'yellow', style)}: ${clean(gap)}`]),
    ...(failing.length > 0
      ? showSome(failing, MAX_FAILING_PROBES, 'failing probe', ({ probe }) => formatProbe(probe, style))
      : showSome(ordered, MAX_GROUPS, 'tree', ({ group, probes }) => formatGroup(group, probes, style))),
  ];
  return [
    `${formatMark(isKnown ? 'known' : step.status, style)} ${clean(step.title)}  ${counts.join(', ')}`,
    ...body.map((line) => `  ${line}`),
    ...[...step.failures, ...(step.knownFailures ?? [])].flatMap(indentLines),
    ...(step.status === 'failed' ? [`  ${paint(`at ${clean(scenario.file)}:${step.line}`, 'dim', style)}`] : []),
  ];
}

function formatGroup(group: DiscoveryGroup, probes: ProbeReport[], style: Style): string[] {
  const trees = probes.map(({ tree }) => tree);
  const body = [...drawTree(trees[0] ?? [], style), ...listRules(trees, style)];
  return [`${clean(group.from)}  ${formatTraffic(group) || 'any packet'}`, ...body.map((line) => `  ${line}`)];
}

function showSome<T>(items: T[], limit: number, noun: string, format: (item: T) => string[]): string[] {
  const rest = items.length > limit ? [`… ${countOf(items.length - limit, `more ${noun}`)} in report.json`] : [];
  return [...items.slice(0, limit).flatMap(format), ...rest];
}
