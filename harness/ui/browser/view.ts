import { countOf } from '../../../lib/input/wording.ts';
import { drawTreeSvg } from '../../../lib/render/draw/tree-svg.ts';
import { fill, make, makeButton, makeMessages } from '../../../lib/render/page/browser/dom.ts';
import { makeFigure } from '../../../lib/render/page/browser/figure.ts';
import { makeHopTable } from '../../../lib/render/page/browser/hop-table.ts';
import { showNetwork } from '../../../lib/render/page/browser/probe-view.ts';
import type { Discovery } from '../../../lib/steps/discover/result.ts';
import type { ProbeReport } from '../../../lib/steps/probe/result.ts';
import { type DataPlane, formatLink } from '../../../lib/topology/data-plane.ts';
import type { HistoryEntry, LabState } from '../protocol.ts';

export const plane: DataPlane = JSON.parse(byId('plane').textContent ?? '');

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export function showPictures(downLinks: number[], probe?: ProbeReport): void {
  const network = make('div', { id: 'network' }, showNetwork(plane, probe?.tree, { downLinks }));
  const tree =
    probe && Object.assign(makeFigure('Flow tree', drawTreeSvg(probe.tree, plane), probe.from), { id: 'tree' });
  fill(byId('pictures'), network, tree);
  const header = probe && make('p', { class: 'quiet' }, `Sent ${probe.header}`);
  fill(byId('hops'), probe && make('h3', {}, 'Hops'), header, probe && makeHopTable(probe.tree));
}

export function showEntry(entry: HistoryEntry): void {
  const { step, probes, downLinks, yaml, result } = entry;
  const isExchange = step.kind === 'ping' || step.kind === 'connect';
  const shown = (isExchange && probes.find(({ failures }) => failures.length > 0)) || probes[0];
  const isAmbiguous = probes.some(({ ambiguous }) => ambiguous);
  fill(
    byId('result'),
    make('h2', {}, `${step.step + 1}. ${step.title}`),
    make('p', {}, make('strong', {}, result), ` (${step.durationMs} ms)`),
    makeMessages('failed', [...step.failures, ...(isExchange ? probes.flatMap(({ failures }) => failures) : [])]),
    isAmbiguous && makeMessages('known', ['The observations fit more than one tree, so some paths are a guess.']),
    ...(step.discovery ? listGroups(step.discovery, entry) : []),
    isExchange && listPackets(entry, shown),
  );
  showPictures(downLinks, shown);
  byId('yaml').textContent = yaml;
  byId('copy').hidden = false;
}

export function showState({ history, downLinks }: LabState, recall: (step: number) => void): void {
  // The items are reused instead of redrawn, so that the keyboard focus stays where it is.
  const list = byId('history');
  const latest = Number(list.querySelector('button')?.value ?? -1);
  for (const { step, title, result } of history.filter(({ step }) => step > latest)) {
    const words = [`${step + 1}. ${title} `, make('span', { class: 'quiet' }, result)];
    list.prepend(
      make(
        'li',
        {},
        makeButton(() => recall(step), { value: String(step) }, ...words),
      ),
    );
  }
  while (list.children.length > history.length) list.lastElementChild?.remove();
  byId('copy-all').hidden = history.length === 0;
  const buttons = byId('links').querySelectorAll('button');
  for (const [position, link] of plane.links.entries()) {
    const isDown = downLinks.includes(position);
    const button = buttons[position] as HTMLButtonElement;
    button.textContent = isDown ? 'Bring up' : 'Take down';
    button.ariaLabel = `${button.textContent} ${formatLink(link)}`;
    button.parentElement?.classList.toggle('down', isDown);
  }
}

export function showMistake(text: string, offset: number, message: string): void {
  const [word = ' '] = /^\S+/.exec(text.slice(offset)) ?? [];
  const quoted = make('code', {}, text.slice(0, offset), make('mark', {}, word), text.slice(offset + word.length));
  fill(byId('mistake'), quoted, makeMessages('failed', [`Column ${offset + 1}: ${message}`]));
  const field = byId<HTMLInputElement>('packet');
  field.ariaInvalid = 'true';
  field.focus();
  if (field.value === text) field.setSelectionRange(offset, offset + word.length);
}

function listPackets({ probes, downLinks }: HistoryEntry, shown: ProbeReport | undefined): HTMLElement {
  const choices = probes.map((one) => {
    const choice = Object.assign(make('input'), { type: 'radio', name: 'group', checked: one === shown });
    choice.onchange = () => showPictures(downLinks, one);
    return make('label', {}, choice, make('span', {}, `${one.packet} from ${one.from}: ${one.outcome}`));
  });
  return make('div', { id: 'groups', role: 'radiogroup', 'aria-label': 'Packets' }, ...choices);
}

function listGroups({ complete, gaps, groups }: Discovery, { probes, downLinks }: HistoryEntry): HTMLElement[] {
  const choices = groups.slice(0, probes.length).map(({ from, packet, isExample, outcome, paths }, position) => {
    const choice = Object.assign(make('input'), { type: 'radio', name: 'group', checked: position === 0 });
    choice.onchange = () => showPictures(downLinks, probes[position]);
    const traffic = make('code', {}, `${isExample ? 'such as ' : ''}${packet || 'any packet'}`);
    const ends = paths.length === 1 ? paths.flat().join(' → ') : countOf(paths.length, 'path');
    return make('label', {}, choice, make('span', {}, `${outcome}, ${ends}, for `, traffic, ` from ${from}`));
  });
  const list = make('div', { id: 'groups', role: 'radiogroup', 'aria-label': 'Trees' }, ...choices);
  const notes = [
    complete ? 'Complete: every such packet takes one of these trees.' : `Incomplete. ${gaps.join(' ')}`,
    ...(groups.length > probes.length ? [`The first ${probes.length} are listed; the report will have all.`] : []),
  ];
  return [make('p', {}, notes.join(' ')), list];
}
