import { formatMetric, METRIC_NAMES, METRICS } from '../../../metrics/metrics.ts';
import type { Drawings } from '../../plot/plot.ts';
import type { PageScenario } from '../page-data.ts';
import { type Child, make, makeLink, makeMessages, makePaged, makeSection, makeTable } from './dom.ts';

const PLOTS_A_PAGE = 9;

export function showMetrics({ metrics, steps }: PageScenario): Child {
  const rows = [{ title: 'The whole scenario', metrics }, ...steps].filter((row) => row.metrics);
  const names = METRIC_NAMES.filter((name) => rows.some((row) => row.metrics?.[name] !== undefined));
  const table = makeTable(['Of', ...names.map((name) => METRICS[name].key)], rows, (row) => [
    make('div', { class: 'lines' }, make('code', {}, row.title)),
    ...names.map((name) => (row.metrics?.[name] === undefined ? '–' : formatMetric(name, row.metrics[name]))),
  ]);
  return rows.length > 0 && makeSection('Metrics', table, make('p', {}, makeLink('metrics.csv', 'metrics.csv')));
}

/** Each plot is an image, so that it looks here as it will in a paper. */
export function showPlots({ plots, omitted }: Drawings, isOpen: boolean): HTMLElement {
  const showPlot = ({ file, caption, svg }: Drawings['plots'][number]) =>
    make(
      'figure',
      {},
      make('img', { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: caption }),
      make('figcaption', {}, make('span', {}, caption), makeLink(file, 'SVG')),
    );
  const details = make(
    'details',
    isOpen ? { open: '' } : {},
    make('summary', {}, `Plots (${plots.length})`),
    makePaged(plots, PLOTS_A_PAGE, (some) => make('div', { class: 'plot-grid' }, ...some.map(showPlot))),
    makeMessages('known', omitted > 0 ? [`${omitted} more are not drawn. Their values are in metrics.csv.`] : []),
  );
  return make('section', { class: 'plots', 'aria-label': 'Plots' }, details);
}
