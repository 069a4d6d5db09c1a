import { countOf } from '../../input/wording.ts';
import type { DataPlane } from '../../topology/data-plane.ts';
import {
  fill,
  make,
  makeBadge,
  makeButton,
  makeLink,
  makeMessages,
  makePaged,
  makeSection,
  makeSign,
  markCurrent,
} from './browser/dom.ts';
import { showExploration } from './browser/exploration-view.ts';
import { showGrids } from './browser/grid.ts';
import { showPlots } from './browser/metrics-view.ts';
import { showProbeList } from './browser/probe-list.ts';
import { showNetwork, showProbe } from './browser/probe-view.ts';
import { showDetails, showSummary } from './browser/scenario-view.ts';
import { showWatch } from './browser/watch-view.ts';
import { type PageData, type PageScenario, type ShownProbe, unpackProbe } from './page-data.ts';

const ORDER = ['failed', 'error', 'passed'] as const;

const data: PageData = JSON.parse(document.getElementById('data')?.textContent ?? '');
const scenarios = ORDER.flatMap((status) => data.scenarios.filter((scenario) => scenario.status === status));
const main = make('main', { tabindex: '-1' });
const pickers = make('div');
let current = 0;
const list = makeSection('Scenarios', makePaged([...scenarios.entries()], 10, listScenarios));

document.title = `flowtree report: ${data.status}`;
// A failure matters more than the plots, which would push it out of view.
const plots = data.drawings ? [showPlots(data.drawings, data.status === 'passed')] : [];
document.body.append(showHeader(), ...plots, make('div', { class: 'columns' }, make('nav', {}, list, pickers), main));
showScenario(0);

function showHeader(): HTMLElement {
  const counts = ORDER.flatMap((status) => {
    const { length } = scenarios.filter((scenario) => scenario.status === status);
    return length > 0 ? `${length} ${status === 'error' ? 'with an error' : status}` : [];
  });
  const facts = [
    [countOf(scenarios.length, 'scenario'), ...(counts.length > 0 ? [counts.join(', ')] : [])].join(': '),
    ...(data.shard ? [`shard ${data.shard.index} of ${data.shard.count}`] : []),
    `${data.startedAt.slice(0, 16).replace('T', ' ')} UTC`,
  ];
  return make(
    'header',
    {},
    makeButton(() => main.focus(), { class: 'skip' }, 'Skip to the results'),
    make('h1', {}, 'flowtree report'),
    makeBadge(data.status),
    make('span', {}, facts.join(' · ')),
    data.interrupted && makeMessages('error', ['The run was interrupted. This is what it had finished.']),
    make('span', { class: 'links' }, ...['report.json', 'probes.csv', 'junit.xml'].map((file) => makeLink(file, file))),
  );
}

function listScenarios(some: [number, PageScenario][]): HTMLElement {
  const items = some.map(([index, { status, name }]) => {
    const attributes = { 'data-key': String(index), 'aria-current': String(index === current) };
    return make(
      'li',
      {},
      makeButton(() => showScenario(index), attributes, makeSign(status), make('span', {}, name)),
    );
  });
  return make('ul', { class: 'choices' }, ...items);
}

function showScenario(index: number): void {
  const scenario = scenarios[index];
  if (!scenario) return;
  current = index;
  markCurrent(list, index);
  const plane = data.topologies[scenario.topology] as DataPlane;
  const probes = scenario.probes.map((packed) => unpackProbe(packed, data));
  const panel = make('section', { 'aria-label': 'Probe', tabindex: '-1' });
  let selected: ShownProbe | undefined;
  const refresh = () => markCurrent(pickers, selected?.position);
  const select = (probe: ShownProbe) => {
    selected = probe;
    fill(panel, ...showProbe(probe, scenario, plane));
    refresh();
    if (panel.getBoundingClientRect().bottom < 200) panel.scrollIntoView();
  };
  const jumpTo = (probe: ShownProbe) => {
    select(probe);
    panel.focus();
    panel.scrollIntoView();
  };
  const hosts = plane.hosts.map(({ name }) => name);
  const selection = { select, refresh };
  fill(
    pickers,
    showGrids(probes, scenario.steps, hosts, selection),
    probes.length > 0 && showProbeList(probes, selection),
  );
  const watches = (scenario.watches ?? []).map((watch) =>
    showWatch(watch, scenario.steps[watch.step]?.line ?? 0, (tree, atMs) => jumpTo({ ...tree, position: -1, atMs })),
  );
  const explorations = (scenario.explorations ?? []).map((one) =>
    showExploration(one, plane, scenario.steps[one.step]?.line),
  );
  fill(
    main,
    showSummary(scenario, plane),
    ...explorations,
    ...watches,
    panel,
    ...showDetails(scenario, probes, jumpTo),
  );
  if (probes[0]) select(probes[0]);
  else fill(panel, showNetwork(plane));
  if (plots.length === 0) scrollTo(0, 0);
  else if (main.getBoundingClientRect().top < 0) main.scrollIntoView();
}
