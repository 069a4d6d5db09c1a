import { countOf } from '../../input/wording.ts';
import type { ScenarioReport, StepReport } from '../../result/report.ts';
import type { Discovery, DiscoveryGroup } from '../../steps/discover/result.ts';
import type { ProbeReport } from '../../steps/probe/result.ts';
import { formatMark, formatProbe, formatTraffic, listFailures } from './probe.ts';
import { listRules } from './rules.ts';
import { MAX_FILTER_CHARACTERS, shortenFilter } from './short-filter.ts';
import { clean, indentLines, paint, type Style } from './text.ts';
import { drawTree } from './tree.ts';

const MAX_GROUPS = 20;
const MAX_FAILING_PROBES = 10;
const MAX_GAPS = 10;

interface ProbedGroup {
  group: DiscoveryGroup;
  probes: ProbeReport[];
}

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
    complete
      ? `complete${discovery.isFirstPackets ? ' for the first packets of connections' : ''}`
      : paint('incomplete', 'yellow', style),
  ];
  const isDropped = ({ group }: ProbedGroup) => Number(group.outcome === 'dropped');
  const isCut = groups.length > MAX_GROUPS;
  // "All else" is true only under a full list of the sender's other traffic.
  const remainders = complete && !isCut && !style.verbose ? pickRemainders(groups) : [];
  const senders = groups.map(({ group }) => group.from);
  const rank = (one: ProbedGroup) => 2 * senders.indexOf(one.group.from) + Number(remainders.includes(one));
  const ordered = groups.toSorted((a, b) => (isCut ? isDropped(a) - isDropped(b) : rank(a) - rank(b)));
  const describeGroup = (one: ProbedGroup) =>
    remainders.includes(one) ? 'all else' : describeTraffic(one.group, one.probes[0], style);
  const body = [
    ...(isKnown ? [`${paint('known failure', 'yellow', style)}: ${clean(step.knownFailure ?? '')}`] : []),
    ...showSome(gaps, MAX_GAPS, 'reason', (gap) => [`${paint('incomplete', 'yellow', style)}: ${clean(gap)}`]),
    ...(failing.length > 0
      ? showSome(failing, MAX_FAILING_PROBES, 'failing probe', ({ probe }) =>
          formatProbe(probe, style, describeTraffic(probe, probe, style)),
        )
      : showSome(ordered, MAX_GROUPS, 'tree', (one) => formatGroup(one, describeGroup(one), style))),
  ];
  return [
    `${formatMark(isKnown ? 'known' : step.status, style)} ${clean(step.title)}  ${counts.join(', ')}`,
    ...body.map((line) => `  ${line}`),
    ...[...step.failures, ...(step.knownFailures ?? [])].flatMap(indentLines),
    ...(step.status === 'failed' ? [`  ${paint(`at ${clean(scenario.file)}:${step.line}`, 'dim', style)}`] : []),
  ];
}

/** For each sender with several trees, the group of most classes among those that have no good short description. */
function pickRemainders(groups: ProbedGroup[]): ProbedGroup[] {
  // A description with no address or number, such as "arp, with exceptions", tells little.
  const isVague = ({ group: { packet, isExample } }: ProbedGroup) =>
    isExample || (packet.length > MAX_FILTER_CHARACTERS && !/^[^,]*\d/.test(shortenFilter(packet) ?? ''));
  return [...new Set(groups.map(({ group }) => group.from))].flatMap((from) => {
    const own = groups.filter(({ group }) => group.from === from);
    const vague = own
      .filter((one) => isVague(one) && !one.group.isHashed)
      .sort((a, b) => b.probes.length - a.probes.length);
    return own.length > 1 ? vague.slice(0, 1) : [];
  });
}

/** Where a filter cannot be shortened, the header of a probe that was sent stands for it. */
function describeTraffic(traffic: ProbeReport | DiscoveryGroup, sent: ProbeReport | undefined, style: Style): string {
  if (style.verbose || traffic.packet.length <= MAX_FILTER_CHARACTERS || !sent) return formatTraffic(traffic);
  const short = traffic.isExample ? undefined : shortenFilter(traffic.packet);
  return formatTraffic({ packet: short ?? sent.header, isExample: short === undefined });
}

function formatGroup({ group, probes }: ProbedGroup, traffic: string, style: Style): string[] {
  const trees = probes.map(({ tree }) => tree);
  const body = [...drawTree(trees[0] ?? [], style), ...(style.verbose ? listRules(trees, style) : [])];
  return [
    `${clean(group.from)}  ${traffic || 'any packet'}${group.isHashed ? '  (some, by hash)' : ''}`,
    ...body.map((line) => `  ${line}`),
  ];
}

function showSome<T>(items: T[], limit: number, noun: string, format: (item: T) => string[]): string[] {
  const rest = items.length > limit ? [`… ${countOf(items.length - limit, `more ${noun}`)} in report.json`] : [];
  return [...items.slice(0, limit).flatMap(format), ...rest];
}
