import type { StepReport } from '../../../result/report.ts';
import type { ShownProbe } from '../page-data.ts';
import { type Child, fill, make, makeButton, makePager, makeSection, WORDS } from './dom.ts';
import { judgeProbe, nameEnds } from './probe-view.ts';

const MIN_PAIRS = 6;
const BLOCK = 50;
const OUTCOME_SIGNS = { delivered: '✓', dropped: '⊘', loop: '↻', disconnected: '?', lost: '~' };
const MOVES: Record<string, [number, number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};

export interface Selection {
  select(probe: ShownProbe): void;
  /** Marks the selected probe in whatever was just drawn. */
  refresh(): void;
}

/** Shows a grid for each step with many pairs. `probes` has failures first, so a failing step is shown first. */
export function showGrids(probes: ShownProbe[], steps: StepReport[], hosts: string[], selection: Selection): Child {
  const byStep = new Map<number, Map<string, ShownProbe>>();
  for (const probe of probes) {
    if (probe.to === null) continue;
    const pairs = byStep.get(probe.step) ?? new Map<string, ShownProbe>();
    const key = `${probe.from}\n${probe.to}`;
    if (!pairs.has(key)) byStep.set(probe.step, pairs.set(key, probe));
  }
  const grids = [...byStep].filter(([, pairs]) => pairs.size >= MIN_PAIRS);
  if (grids.length === 0) return undefined;
  const options = grids.map(([position]) => {
    const step = steps.find(({ step }) => step === position);
    return make('option', {}, `line ${step?.line}: ${step?.title}`);
  });
  const chooser = make('select', { 'aria-label': 'Step' }, ...options);
  const body = make('div');
  const show = () => fill(body, ...showGrid(grids[chooser.selectedIndex]?.[1] ?? new Map(), hosts, selection));
  chooser.addEventListener('change', show);
  show();
  const legend =
    'Rows send to columns. ✗ failed, ! known failure. Passed: ✓ delivered, ⊘ dropped, ↻ loop. Arrow keys move.';
  return makeSection('Pairs', chooser, body, make('p', { class: 'quiet' }, legend));
}

function showGrid(pairs: Map<string, ShownProbe>, hosts: string[], selection: Selection): Child[] {
  const probes = [...pairs.values()];
  const [sources = [], targets = []] = (['from', 'to'] as const).map((end) => {
    const used = new Set(probes.map((probe) => probe[end]));
    return hosts.filter((name) => used.has(name));
  });
  const table = make('table', { class: 'grid', role: 'grid', 'aria-label': 'Pairs' });
  let rows: string[] = [];
  let columns: string[] = [];
  const draw = () => {
    const head = columns.map((name) => make('th', { scope: 'col', title: name }, make('span', {}, name)));
    const body = rows.map((from) => {
      const cells = columns.map((to) => make('td', {}, makeCell(pairs.get(`${from}\n${to}`), selection)));
      return make('tr', {}, make('th', { scope: 'row', title: from }, from), ...cells);
    });
    fill(table, make('tr', {}, make('td'), ...head), ...body);
    const first = table.querySelector<HTMLElement>('button.failed') ?? table.querySelector('button');
    first?.setAttribute('tabindex', '0');
    queueMicrotask(() => reveal(first?.parentElement, frame));
    selection.refresh();
  };
  const showRows = (start: number) => {
    rows = sources.slice(start, start + BLOCK);
    draw();
  };
  const showColumns = (start: number) => {
    columns = targets.slice(start, start + BLOCK);
    draw();
  };
  table.addEventListener('keydown', (event) => moveFocus(table, event));
  const frame = make('div', { class: 'grid-frame' }, table);
  return [
    frame,
    makePager(sources.length, BLOCK, sources.indexOf(probes[0]?.from ?? ''), showRows, 'rows'),
    makePager(targets.length, BLOCK, targets.indexOf(probes[0]?.to ?? ''), showColumns, 'columns'),
  ];
}

function makeCell(probe: ShownProbe | undefined, { select }: Selection): Child {
  if (!probe) return undefined;
  const standing = judgeProbe(probe);
  const label = `${nameEnds(probe)}: ${WORDS[standing]}, ${probe.outcome}`;
  const sign = standing === 'failed' ? '✗' : standing === 'known' ? '!' : OUTCOME_SIGNS[probe.outcome];
  const attributes = { class: standing, tabindex: '-1', title: label, 'aria-label': label };
  return makeButton(() => select(probe), { ...attributes, 'data-key': String(probe.position) }, sign);
}

function reveal(cell: HTMLElement | null | undefined, frame: HTMLElement): void {
  if (cell) frame.scrollTo(cell.offsetLeft - frame.clientWidth / 2, cell.offsetTop - frame.clientHeight / 2);
}

/** The grid is one stop for Tab. Arrow keys skip empty cells. */
function moveFocus(table: HTMLTableElement, event: KeyboardEvent): void {
  const [move, start] = [MOVES[event.key], (event.target as Element).closest('td')];
  if (!move || !start) return;
  event.preventDefault();
  const row = (start.parentElement as HTMLTableRowElement).rowIndex;
  for (let n = 1; n <= BLOCK; n++) {
    const button = table.rows[row + n * move[0]]?.cells[start.cellIndex + n * move[1]]?.querySelector('button');
    if (!button) continue;
    table.querySelector('[tabindex="0"]')?.setAttribute('tabindex', '-1');
    button.tabIndex = 0;
    button.focus();
    return;
  }
}
