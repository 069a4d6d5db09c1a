import { SaxesParser } from 'saxes';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { drawPlot } from '../../../lib/render/plot/draw-plot.ts';
import { planPlots } from '../../../lib/render/plot/plan-plots.ts';
import { diffMetrics } from '../../../lib/result/diff-metrics.ts';
import type { ScenarioReport } from '../../../lib/result/report.ts';

function makeRun(matrix: ScenarioReport['matrix'], values: (number | undefined)[], name = 'packetIns') {
  const repeats = values.map((value) => ({ status: 'passed', metrics: { [name]: value, flowMods: 0 } }));
  return {
    name: JSON.stringify(matrix),
    file: 'lab.yaml',
    matrix,
    steps: [],
    repeats,
    ...repeats[0],
  } as unknown as ScenarioReport;
}

test('a point is the mean and the range of the repeats that know the metric', () => {
  const runs = [
    makeRun({ delay: '10ms', app: 'a' }, [1, 2, 6]),
    makeRun({ delay: '10ms', app: 'b' }, [undefined, 4]),
    makeRun({ delay: '20ms', app: 'a' }, [undefined]),
  ];
  const [plot, ...more] = planPlots(runs);
  assert.equal([plot.name, plot.x.label, plot.legend, more], ['1-lab-packet-ins-by-delay', 'delay (ms)', 'app', []]);
  assert.equal(plot.points, [
    { series: 'a', x: 10, mean: 3, min: 1, max: 6 },
    { series: 'b', x: 10, mean: 4, min: 4, max: 4 },
  ]);
});

test('values in different units are not put on one scale, and many series make several plots', () => {
  const runs = ['500ms', '1s'].flatMap((wait) => [...'abcdefg'].map((app) => makeRun({ wait, app }, [1])));
  const plots = planPlots(runs);
  assert.equal(
    plots.map(({ name, points }) => `${name.replace('1-lab-packet-ins-by-', '')} ${points.length} ${points[0].x}`),
    ['wait 8 500ms', 'wait-2 6 500ms', 'app 14 a'],
  );
});

test("users' text stays text in a plot, which is well-formed XML", async () => {
  const odd = ['</text><script>', `"'&\u0001`, 'constructor', '__proto__'];
  for (const plot of planPlots(odd.flatMap((a) => odd.map((b) => makeRun({ a, b }, [1, 3]))))) {
    const parser = new SaxesParser();
    const texts: string[] = [];
    parser.on('text', (text) => texts.push(text));
    parser.write(await drawPlot(plot)).close();
    for (const text of [odd[0], odd[2], odd[3]]) assert.is(texts.filter((one) => one === text).length, 2, text);
  }
});

test('over repeats a metric has changed only if its ranges are apart, and a time only beside another change', () => {
  const diff = (a: number[], b: number[], name?: string, hasOtherChange = false) =>
    diffMetrics(makeRun({}, a, name), makeRun({}, b, name), hasOtherChange);
  assert.equal(diff([4, 6], [6, 9]), []);
  assert.equal(diff([4, 6], [7, 7]), ['packet-ins: was 4 to 6, now 7']);
  assert.equal(diff([1], [2], 'firstPacketMs'), []);
  assert.equal(diff([1], [2], 'firstPacketMs', true), ['first-packet: was 1 ms, now 2 ms']);
});

test.run();
