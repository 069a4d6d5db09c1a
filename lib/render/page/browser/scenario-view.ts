import { countOf, describePath, listSome } from '../../../input/wording.ts';
import type { Coverage, StepReport } from '../../../result/report.ts';
import type { DataPlane } from '../../../topology/data-plane.ts';
import { formatDuration } from '../../terminal/text.ts';
import type { PageScenario, ShownProbe } from '../page-data.ts';
import {
  type Child,
  make,
  makeBadge,
  makeButton,
  makeLink,
  makeMessages,
  makeRule,
  makeSection,
  makeSign,
  makeTable,
} from './dom.ts';
import { showFlows } from './flows-view.ts';
import { showMetrics } from './metrics-view.ts';
import { judgeProbe } from './probe-view.ts';

export function showSummary(scenario: PageScenario, { hosts, switches }: DataPlane): HTMLElement {
  const { timings, totals, probes, repeats, matrix = {} } = scenario;
  const facts = [
    scenario.file,
    ...Object.entries(matrix).map(([name, value]) => `${name}=${value}`),
    `${countOf(hosts.length, 'host')}, ${switches.length} ${switches.length === 1 ? 'switch' : 'switches'} (${scenario.driver})`,
    `${countOf(totals.probes, 'probe')}${totals.failed > 0 ? `, ${totals.failed} failed` : ''}`,
    formatDuration(timings.bootMs + timings.stepsMs + timings.teardownMs),
    ...(repeats
      ? [`${repeats.filter(({ status }) => status === 'passed').length} of ${repeats.length} runs passed`]
      : []),
  ];
  const stepFailures = scenario.steps.flatMap(({ line, title, failures }) =>
    failures.map((text) => `Line ${line}, ${title}: ${text}`),
  );
  const cut = `This page holds ${probes.length} of these ${totals.probes} probes, failures first. All are in report.json and probes.csv.`;
  return make(
    'section',
    { 'aria-label': 'Scenario' },
    make('h2', {}, makeBadge(scenario.status), ` ${scenario.name}`),
    make('p', { class: 'quiet' }, facts.join(' · ')),
    scenario.controller && make('p', {}, `Controller: ${scenario.controller}`),
    makeMessages('error', scenario.error ? [scenario.error] : []),
    makeMessages('failed', [...scenario.failures, ...stepFailures]),
    makeMessages('known', scenario.warnings, 'Warning: '),
    makeMessages('known', probes.length < totals.probes ? [cut] : []),
  );
}

/** `jumpTo` selects a probe and brings it into view. */
export function showDetails(
  scenario: PageScenario,
  probes: ShownProbe[],
  jumpTo: (probe: ShownProbe) => void,
): Child[] {
  const { steps, coverage, totals } = scenario;
  const byPosition = new Map(probes.map((probe) => [probe.position, probe]));
  const firsts = new Map(probes.toReversed().map((probe) => [probe.step, probe]));
  const offer = (probe?: ShownProbe) => probe && makeButton(() => jumpTo(probe), {}, 'Show');
  const discoveries = steps.flatMap(({ line, discovery }) => {
    if (!discovery) return [];
    const table = makeTable(['Result', 'From', 'Traffic', 'Outcome', 'Paths', 'Tree'], discovery.groups, (group) => {
      const probe = byPosition.get(group.probes[0] ?? -1);
      const traffic = make(
        'code',
        {},
        `${group.isExample ? 'for example, ' : ''}${group.packet}${group.isHashed ? ' (some, by hash)' : ''}`,
      );
      const paths = make('div', { class: 'lines' }, listSome(group.paths, describePath));
      return [probe && makeSign(judgeProbe(probe)), group.from, traffic, group.outcome, paths, offer(probe)];
    });
    const traffic = discovery.isFirstPackets ? 'the first packet of every connection' : 'all of the traffic';
    const claim = discovery.complete ? `Complete: ${traffic} takes one of these trees.` : 'Incomplete.';
    return makeSection(`Discovery at line ${line}`, make('p', {}, claim), makeMessages('known', discovery.gaps), table);
  });
  const groups = steps.reduce((sum, { discovery }) => sum + (discovery?.groups.length ?? 0), 0);
  const describe = (step: StepReport) => [...describeStep(step), offer(firsts.get(step.step))];
  return [
    steps.length > 0 && makeSection('Steps', makeTable(['Result', 'Line', 'Step', 'Took', 'Tree'], steps, describe)),
    ...steps.map(({ line, flows }) => flows && showFlows(line, flows, (position) => offer(byPosition.get(position)))),
    ...discoveries,
    groups < totals.groups &&
      makeMessages('known', [`This page holds ${groups} of ${totals.groups} discovered groups.`]),
    showMetrics(scenario),
    coverage && showCoverage(coverage),
    showFiles(scenario),
  ];
}

function describeStep({ status, line, title, durationMs, knownFailure, knownFailures = [] }: StepReport): Child[] {
  const known = knownFailure === undefined ? [] : [`Known failure: ${knownFailure}`, ...knownFailures];
  const words = make(
    'div',
    { class: 'lines' },
    make('code', {}, title),
    ...known.map((text) => make('span', {}, text)),
  );
  const badge = makeBadge(status === 'passed' && known.length > 0 ? 'known' : status);
  return [badge, String(line), words, formatDuration(durationMs)];
}

function showCoverage({ rules, links, switches, dead }: Coverage): HTMLElement {
  const totals = `${rules.matched} of ${countOf(rules.total, 'rule')} matched, ${links.crossed} of ${countOf(links.total, 'link')} crossed.`;
  const unused = [
    ...switches.flatMap((each) => each.unmatched.map((rule) => [each.switch, rule])),
    ...links.uncrossed.map((link) => ['link', link]),
  ];
  const never = dead.rules.map(
    (each) => `${each.switch} ${each.rule}${each.source ? ` (${each.source})` : ''} can never match: ${each.reason}`,
  );
  const table = makeTable(['Where', 'What'], unused, ([where, what]) => [where, makeRule(what ?? '')]);
  return makeSection(
    'Coverage',
    make('p', {}, totals),
    makeMessages('known', never),
    unused.length > 0 &&
      make('details', {}, make('summary', {}, 'What no probe used (each list is cut at 100)'), table),
  );
}

function showFiles({ folder, files, treesNote }: PageScenario): Child {
  const list = (prefix: string) => {
    const own = files.filter((file) => (prefix ? file.startsWith(prefix) : !file.includes('/')));
    const links = make(
      'p',
      { class: 'links' },
      ...own.map((file) => makeLink(`${folder}/${file}`, file.slice(prefix.length))),
    );
    return (
      own.length > 0 && (prefix ? make('details', {}, make('summary', {}, `${prefix} (${own.length})`), links) : links)
    );
  };
  const note = treesNote && make('p', { class: 'quiet' }, treesNote);
  return files.length > 0 && makeSection('Files', ...['', 'tables/', 'logs/', 'trees/'].map(list), note);
}
