import { describeCoverage, describeEvents, type Exploration, listCritical } from '../../../steps/explore/result.ts';
import { type DataPlane, formatLink } from '../../../topology/data-plane.ts';
import { make, makeLink, makeSection, makeTable } from './dom.ts';
import { showNetwork } from './probe-view.ts';

/** What an `explore` step found. `line` is missing if the run was stopped during it. */
export function showExploration(exploration: Exploration, plane: DataPlane, line?: number): HTMLElement {
  const { links, switches } = listCritical(exploration);
  const names = new Set(links);
  const downLinks = plane.links.flatMap((link, at) => (names.has(formatLink(link)) ? at : []));
  const critical = [...links, ...switches];
  return makeSection(
    line === undefined ? 'Exploration' : `Exploration at line ${line}`,
    make('p', {}, `${describeCoverage(exploration).replace(/^./, (first) => first.toUpperCase())}.`),
    critical.length > 0 && make('p', {}, `The network cannot lose: ${critical.join(', ')}.`),
    critical.length > 0 && showNetwork(plane, [], { downLinks, downSwitches: switches, isCritical: true }),
    exploration.failures.length > 0 &&
      makeTable(['Fails', 'Because', 'Scenario'], exploration.failures, (failure) => [
        make('code', {}, describeEvents(failure)),
        make('div', { class: 'lines' }, ...failure.reasons.map((text) => make('span', {}, text))),
        makeLink(failure.scenario, failure.scenario.replace(/^.*\//, '')),
      ]),
  );
}
