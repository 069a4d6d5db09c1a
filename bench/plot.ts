export interface Series {
  label: string;
  /** For x from 2 up. */
  values: number[];
  isPublished?: boolean;
}

const BOX = { left: 70, top: 20, width: 480, height: 360 };
const DECADES = [-3, -2, -1, 0, 1, 2, 3, 4];
const LABEL_GAP = 15;

/** Milliseconds by path length, on a logarithmic scale. Each line is named at its end, so it needs no colour. */
export function drawPlot(series: Series[]): string {
  const x = (length: number) => BOX.left + (length / 75) * BOX.width;
  const y = (ms: number) => BOX.top + BOX.height * (1 - (Math.log10(Math.max(ms, 1e-3)) + 3) / 7);
  const bottom = BOX.top + BOX.height;
  const text = (atX: number, atY: number, words: string | number, more = '') =>
    `<text x="${atX}" y="${atY.toFixed(1)}" ${more}>${words}</text>`;
  const grid = DECADES.flatMap((decade) => [
    `<path d="M${BOX.left} ${y(10 ** decade).toFixed(1)}h${BOX.width}" stroke="#ddd"/>`,
    text(BOX.left - 8, y(10 ** decade) + 4, Number(`1e${decade}`).toLocaleString('en'), 'text-anchor="end"'),
  ]);
  const ticks = [0, 15, 30, 45, 60, 75].map((length) => text(x(length), bottom + 18, length, 'text-anchor="middle"'));
  let labelY = 0;
  const lines = series
    .toSorted((a, b) => (b.values.at(-1) ?? 0) - (a.values.at(-1) ?? 0))
    .flatMap(({ label, values, isPublished }) => {
      const last = values.at(-1) ?? 0;
      const color = isPublished ? '#555' : '#0b5cad';
      const points = values.map((ms, index) => `${x(index + 2).toFixed(1)},${y(ms).toFixed(1)}`).join(' ');
      labelY = Math.max(labelY + LABEL_GAP, y(last) + 4);
      return [
        `<polyline points="${points}" fill="none" stroke="${color}" stroke-width="1.6"${isPublished ? ' stroke-dasharray="5 4"' : ''}/>`,
        text(
          x(75) + 8,
          labelY,
          `${label}: ${last >= 100 ? Math.round(last).toLocaleString('en') : last.toPrecision(2)} ms`,
          `fill="${color}"`,
        ),
      ];
    });
  return [
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 430" width="900" font-family="sans-serif" font-size="12">',
    '<title>Collection time and algorithm time by path length</title><rect width="900" height="430" fill="#fff"/>',
    ...grid,
    ...ticks,
    text(x(37.5), bottom + 40, 'Path length, in switches', 'text-anchor="middle"'),
    text(-200, 16, 'Time (ms, logarithmic)', 'text-anchor="middle" transform="rotate(-90)"'),
    ...lines,
    '</svg>\n',
  ].join('\n');
}
