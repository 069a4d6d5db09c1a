import { countOf } from '../../../input/wording.ts';
import type { StepReport } from '../../../result/report.ts';
import type { HopReport, ProbeReport } from '../../../steps/probe/result.ts';
import { type DataPlane, formatLink } from '../../../topology/data-plane.ts';
import { drawTopologySvg, type Faults, layOutTopology, type Positions } from '../../draw/topology-svg.ts';
import { buildExpectedTree, drawTreeSvg } from '../../draw/tree-svg.ts';
import { type PageScenario, rankProbe, type ShownProbe } from '../page-data.ts';
import { type Child, make, makeBadge, makeLink, makeMessages, type Standing } from './dom.ts';
import { makeFigure } from './figure.ts';
import { formatTime, makeHopTable } from './hop-table.ts';

const LEGEND =
  'Dark: host. Ringed: router. Light: switch. Arrow: a copy of the probe. Dashes and ✗: breaks an expectation. ⊘\u00a0dropped. ↻\u00a0loop.';
const layouts = new Map<DataPlane, Positions>();

export function showProbe(probe: ShownProbe, scenario: PageScenario, plane: DataPlane): Child[] {
  const { tree, paths, expected, file, strays = [] } = probe;
  const step = scenario.steps.find(({ step }) => step === probe.step);
  const when = probe.atMs === undefined ? '' : `, at ${probe.atMs} ms`;
  const facts = [
    `line ${step?.line ?? '?'}${when}`,
    probe.outcome,
    countOf(paths.length, 'path'),
    `sent ${probe.header}`,
  ];
  const trees = make(
    'div',
    { class: 'figures' },
    expected && makeFigure('Expected', drawTreeSvg(buildExpectedTree(expected, paths, plane.hosts), plane), probe.from),
    makeFigure('Observed', drawTreeSvg(tree, plane), probe.from),
  );
  const unexplained = strays.map((each) => `${each.switch}:${each.port} ${each.direction}, ${formatTime(each.timeNs)}`);
  const links = ['svg', 'dot'].map((type) => makeLink(`${scenario.folder}/trees/${file}.${type}`, type.toUpperCase()));
  return [
    make('h3', {}, makeBadge(judgeProbe(probe)), ` ${nameEnds(probe)} `, make('code', {}, probe.packet)),
    make('p', { class: 'quiet' }, facts.join(' · '), probe.isExample && ' · the filter is only a part of its class'),
    makeMessages('failed', probe.failures),
    makeMessages('known', probe.knownFailures ?? [], `Known failure (${step?.knownFailure}): `),
    probe.exceptions &&
      makeMessages(
        'known',
        probe.exceptions.map((text) => `The controller raised an exception: ${text}`),
      ),
    probe.ambiguous && makeMessages('known', ['The observations fit more than one tree, so this one is a guess.']),
    makeMessages('known', unexplained, 'No path explains this observation: '),
    trees,
    showNetwork(plane, tree, findFaults(plane, listStepsBefore(probe, scenario))),
    make('p', { class: 'quiet' }, LEGEND),
    make('h4', {}, 'Hops'),
    makeHopTable(tree),
    file !== undefined && make('p', { class: 'links' }, 'This tree as a file:', ...links),
  ];
}

export function showNetwork(plane: DataPlane, tree: HopReport[] = [], faults: Faults = {}): HTMLElement {
  const positions = layouts.get(plane) ?? layOutTopology(plane);
  layouts.set(plane, positions);
  const markup = drawTopologySvg(plane, positions, { tree, ...faults });
  return makeFigure(tree.length > 0 ? 'On the network' : 'The network', markup, (tree[1] ?? tree[0])?.node);
}

export function judgeProbe(probe: ProbeReport): Standing {
  return (['failed', 'known', 'passed'] as const)[rankProbe(probe)];
}

export function nameEnds({ from, to }: ProbeReport): string {
  return to === null ? `from ${from}` : `${from} → ${to}`;
}

type Done = Pick<StepReport, 'kind' | 'title'>;

function listStepsBefore(probe: ShownProbe, { steps, watches = [] }: PageScenario): Done[] {
  const listDuring = (step: number) => watches.find((watch) => watch.step === step)?.during ?? [];
  return [
    ...steps.filter(({ step }) => step < probe.step).flatMap((one) => [one, ...listDuring(one.step)]),
    ...listDuring(probe.step).filter(({ atMs }) => atMs <= (probe.atMs ?? 0)),
  ];
}

/** What was down after these steps. A report names the links or the switch of a fault only in its step's title. */
function findFaults(plane: DataPlane, steps: Done[]): Faults {
  const down = new Set<string>();
  for (const { kind, title } of steps) {
    if (kind === 'switch-down') down.add(title.slice(kind.length + 1));
    if (kind === 'switch-up') down.delete(title.slice(kind.length + 1));
  }
  return { downLinks: findDownLinks(plane, steps), downSwitches: [...down] };
}

function findDownLinks({ links }: DataPlane, steps: Done[]): number[] {
  const faults = steps.filter(({ kind }) => kind === 'link-down' || kind === 'link-up');
  return links.flatMap((link, index) => {
    const last = faults.findLast(({ kind, title }) =>
      `,${title.slice(kind.length)},`.includes(`, ${formatLink(link)},`),
    );
    return last?.kind === 'link-down' ? index : [];
  });
}
