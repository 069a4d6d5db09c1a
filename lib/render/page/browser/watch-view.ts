import { countOf, describePath, listSome } from '../../../input/wording.ts';
import type { ProbeReport } from '../../../steps/probe/result.ts';
import type { Phase, WatchReport } from '../../../steps/watch/result.ts';
import { formatDuration } from '../../terminal/text.ts';
import { namePhase, summarizeWatch } from '../../terminal/watch.ts';
import { rankProbe } from '../page-data.ts';
import { type Child, make, makeButton, makeMessages, makeSection, makeTable } from './dom.ts';

const LEGEND = 'Green: arrived; a change of shade is a change of tree. Stripes: lost. Red: fails. Grey: unknown.';

/** A watch as a timeline of its steps and phases. `show` draws the tree of a phase. */
export function showWatch(watch: WatchReport, line: number, show: (probe: ProbeReport, atMs: number) => void) {
  const { phases, during, trees, durationMs, sent } = watch;
  const place = (element: HTMLElement, atMs: number, lengthMs: number) => {
    element.style.left = `${(100 * atMs) / durationMs}%`;
    element.style.width = `${(100 * lengthMs) / durationMs}%`;
    return element;
  };
  const offer = ({ tree = -1, atMs }: Phase, attributes: Record<string, string>, text: string) => {
    const probe = trees[tree];
    return probe ? makeButton(() => show(probe, atMs), attributes, text) : make('span', attributes);
  };
  const shownCount = phases.reduce((sum, { count }) => sum + count, 0);
  let shade = 0;
  const bars = phases.map((phase, index) => {
    const { atMs, count, isOutage } = phase;
    const probe = trees[phase.tree ?? -1];
    const look = !probe ? 'unknown' : rankProbe(probe) < 2 ? 'fails' : isOutage ? 'lost' : `arrived-${shade++ % 2}`;
    const endMs = phases[index + 1]?.atMs ?? (shownCount < sent ? atMs + count * watch.everyMs : durationMs);
    const title = `At ${atMs} ms: ${countOf(count, 'probe')}, ${namePhase(phase, watch)}`;
    const text = (endMs - atMs) / durationMs > 0.08 ? namePhase(phase, watch) : '';
    const attributes = { class: `phase ${look}`, title, 'aria-label': title, tabindex: '-1' };
    return place(offer(phase, attributes, text), atMs, endMs - atMs);
  });
  const makeRow = (label: Child, ...parts: Child[]) => [
    make('div', { class: 'label' }, label),
    make('div', { class: 'track' }, ...parts),
  ];
  const steps = during.flatMap(({ title, atMs, durationMs: tookMs, status }) => {
    const bar = make('span', { class: `span ${status}`, title: `At ${atMs} ms, for ${tookMs} ms` });
    return makeRow(make('code', { title }, title), place(bar, atMs, tookMs));
  });
  const ticks = listTicks(durationMs).map((atMs) =>
    place(make('span', { class: 'tick' }, atMs < 1000 ? formatDuration(atMs) : `${atMs / 1000} s`), atMs, 0),
  );
  return makeSection(
    `Watch at line ${line}`,
    make('p', {}, `${watch.from}${watch.to === null ? '' : ` → ${watch.to}`}, ${summarizeWatch(watch)}.`),
    makeMessages('known', shownCount < sent ? [`This page holds the phases of the first ${shownCount} probes.`] : []),
    make('div', { class: 'timeline' }, ...steps, ...makeRow('Probes', ...bars), ...makeRow('', ...ticks)),
    make('p', { class: 'quiet' }, LEGEND),
    makeTable(['At', 'Probes', 'Outcome', 'Paths', 'Tree'], phases, (phase) => [
      `${phase.atMs} ms`,
      String(phase.count),
      namePhase(phase, watch),
      make('div', { class: 'lines' }, listSome(phase.paths, describePath)),
      offer(phase, {}, 'Show'),
    ]),
  );
}

/** Up to eight round times, none so near the end that its label would not fit. */
function listTicks(durationMs: number): number[] {
  const unit = 10 ** Math.floor(Math.log10(Math.max(8, durationMs) / 8));
  const stepMs = unit * ([1, 2, 5].find((factor) => durationMs / (unit * factor) <= 8) ?? 10);
  return Array.from({ length: Math.ceil((0.93 * durationMs) / stepMs) }, (_, index) => index * stepMs);
}
