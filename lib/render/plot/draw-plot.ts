import { parse, View } from 'vega';
import { compile, type TopLevelSpec } from 'vega-lite';
import { clean } from '../terminal/text.ts';
import { escapeXml } from '../xml.ts';
import { PLOT_MARK, type Plot } from './plot.ts';

/** Each series differs in shape and dashes too, so that it can be told in grey. The colours are safe for the colour-blind. */
const COLORS = ['#000000', '#d55e00', '#0072b2', '#009e73', '#cc79a7', '#777777'];
const SHAPES = ['circle', 'square', 'triangle-up', 'diamond', 'cross', 'triangle-down'];
const DASHES = [
  [1, 0],
  [6, 3],
  [2, 2],
  [8, 2, 2, 2],
  [12, 4],
  [1, 4],
];
const MAX_TICKS = 10;
const MAX_MARKERS = 30;
/** Labels that need more room than this along the axis are slanted. */
const MAX_LEVEL_CHARACTERS = 48;

/** An SVG file that needs no style sheet. Vega takes half a second to load, so import this only when it is needed. */
export async function drawPlot(plot: Plot): Promise<string> {
  const view = new View(parse(compile(specify(plot)).spec), { renderer: 'none' });
  const svg = await view.toSVG();
  view.finalize();
  const title = `${PLOT_MARK}<title>${escapeXml(plot.caption)}</title>`;
  return `${svg.replace(/^<svg[^>]*>/, (start) => start + title)}\n`;
}

function specify({ x, y, points: given, legend, width = 320, height = 220 }: Plot): TopLevelSpec {
  // Users' text is only ever data or a title, which Vega escapes and never reads as an expression.
  const points = given.map((one) => ({
    ...one,
    series: label(one.series),
    line: label(one.series),
    x: typeof one.x === 'string' ? label(one.x) : one.x,
  }));
  const domain = [...new Set(points.map(({ series }) => series))];
  const xs = [...new Set(points.map((point) => point.x))];
  const isNumeric = xs.every((value) => typeof value === 'number');
  const key = domain.length > 1 ? { title: legend === undefined ? null : label(legend) } : null;
  const bySeries = <Range>(range: Range) => ({ field: 'series', scale: { domain, range }, legend: key });
  const ticks = xs.length <= MAX_TICKS && { values: xs as number[], format: '~g' };
  const isWhole = points.every(({ min, max }) => Number.isInteger(min) && Number.isInteger(max));
  const vertical = {
    type: 'quantitative',
    title: y.label,
    scale: y.isLogarithmic ? { type: 'log' as const } : { zero: true },
    axis: { tickCount: 6, format: ',~r', ...(isWhole && { tickMinStep: 1 }) },
  } as const;
  const hasMarkers = !isNumeric || xs.length <= MAX_MARKERS;
  // Vega merges the legends of one field, and prints a warning if only some of them are turned off.
  const dashes = hasMarkers
    ? { ...bySeries(DASHES), field: 'line', legend: null }
    : { ...bySeries(DASHES), legend: key && { ...key, symbolSize: 900 } };
  const line = { mark: { type: 'line', strokeWidth: 1.4 }, encoding: { strokeDash: dashes } } as const;
  const markers = {
    mark: { type: 'point', filled: true, size: 56, opacity: 1 },
    encoding: { shape: bySeries(SHAPES) },
  } as const;
  const cap = { type: 'tick', orient: 'horizontal', size: 8, thickness: 1, opacity: 1 } as const;
  const spread = [
    { mark: { type: 'rule' }, encoding: { y: { ...vertical, field: 'min' }, y2: { field: 'max' } } } as const,
    ...['min', 'max'].map((field) => ({ mark: cap, encoding: { y: { ...vertical, field } } })),
  ].map((layer) => ({ ...layer, data: { values: points.filter(({ min, max }) => min < max) } }));
  return {
    width,
    height,
    background: '#ffffff',
    data: { values: points },
    encoding: {
      x: isNumeric
        ? {
            field: 'x',
            type: 'quantitative',
            title: label(x.label),
            scale: { type: x.isLogarithmic ? 'log' : 'linear', zero: false, nice: false, padding: 12 },
            axis: { grid: false, tickCount: 6, ...ticks },
          }
        : {
            field: 'x',
            type: 'nominal',
            title: label(x.label),
            sort: null,
            axis: {
              labelAngle: xs.length * Math.max(...xs.map((one) => String(one).length)) > MAX_LEVEL_CHARACTERS ? -35 : 0,
            },
          },
      ...(!isNumeric && { xOffset: { field: 'series', scale: { domain } } }),
      y: { ...vertical, field: 'mean' },
      color: bySeries(COLORS),
    },
    layer: [
      ...(isNumeric ? [line] : []),
      ...(points.some(({ min, max }) => min < max) ? spread : []),
      ...(hasMarkers ? [markers] : []),
    ],
    config: {
      aria: false,
      font: 'Helvetica, Arial, sans-serif',
      view: { stroke: null },
      axis: { labelFontSize: 11, titleFontSize: 12, titleFontWeight: 'normal', domainColor: '#000', tickColor: '#000' },
      legend: {
        symbolStrokeWidth: hasMarkers ? 0 : 1.5,
        labelFontSize: 11,
        titleFontSize: 12,
        titleFontWeight: 'normal',
        labelLimit: 320,
        titleLimit: 320,
      },
    },
  };
}

/** Vega looks text up in plain objects, and fails on a word such as "constructor". A final space is not drawn. */
function label(text: string): string {
  return text in Object.prototype ? `${text} ` : clean(text);
}
