import { parse } from 'node:path';
import { groupBy } from '../../input/collections.ts';
import { METRIC_NAMES, METRICS, type MetricName } from '../../metrics/metrics.ts';
import { listMeasurements } from '../../result/measurements.ts';
import type { ScenarioReport } from '../../result/report.ts';
import { MAX_SERIES, type Plot, type Point } from './plot.ts';

/** Only this many of a scenario's first steps get plots of their own. */
const MAX_STEPS = 20;
/** An axis whose last value is this many times its first is logarithmic. */
const LOGARITHMIC_RATIO = 50;
const QUANTITY = /^(-?(?:0|[1-9]\d*)(?:\.\d+)?) ?([a-z%]*)$/i;

/** `name` is safe as a file's. */
type NamedPlot = Plot & { name: string };
type Sample = { scenario: ScenarioReport; values: number[] };

/** The plots of each file that has a matrix: first those of whole scenarios, then those of steps. */
export function planPlots(scenarios: ScenarioReport[]): NamedPlot[] {
  const files = groupBy(
    scenarios.filter(({ matrix }) => matrix),
    ({ file }) => file,
  );
  const planned = [...files.values()].flatMap((runs, index) => planMatrix(runs, index + 1));
  return planned.sort((a, b) => Number(a.isOfStep) - Number(b.isOfStep));
}

function planMatrix(runs: ScenarioReport[], number: number) {
  const { file = '', matrix = {} } = runs[0] ?? {};
  const variables = Object.keys(matrix)
    .map((name) => describeVariable(name, runs))
    .filter(({ varies }) => varies);
  const numeric = variables.filter(({ isNumeric }) => isNumeric);
  const samples = gatherSamples(runs);
  const seen = new Set<string>();
  return [undefined, ...Array(MAX_STEPS).keys()].flatMap((step) =>
    METRIC_NAMES.flatMap((metric) => {
      const own = samples.get(`${step} ${metric}`) ?? [];
      // A plot of zeros shows nothing, and nor does a step's that repeats an earlier one.
      const content = JSON.stringify([metric, own.map(({ scenario, values }) => [scenario.name, values])]);
      if (seen.has(content) || own.every(({ values }) => values.every((value) => value === 0))) return [];
      seen.add(content);
      return (numeric.length > 0 ? numeric : variables).flatMap((across) => {
        const others = variables.filter((variable) => variable !== across);
        const points = own.map(({ scenario, values }) => ({
          series: others.map(({ spell }) => spell(scenario)).join(', '),
          x: across.place(scenario),
          ...summarize(values),
        }));
        const { key, label, unit } = METRICS[metric];
        const words = [number, slug(parse(file).name), step === undefined ? [] : `step-${step + 1}`, key, 'by'];
        return splitSeries(points).map((some, part) => ({
          name: [...words, slug(across.name), part > 0 ? part + 1 : []].flat().join('-'),
          isOfStep: step !== undefined,
          caption: writeCaption(own, metric, across.name, step),
          x: across.axis,
          y: { label: `${label} (${unit})` },
          legend: others.map(({ name }) => name).join(', '),
          points: some,
        }));
      });
    }),
  );
}

/** A variable is numeric if all its values are numbers with the same unit, or none: `10ms` and `50ms`. */
function describeVariable(name: string, runs: ScenarioReport[]) {
  const spell = ({ matrix }: ScenarioReport) => String(matrix?.[name]);
  const texts = [...new Set(runs.map(spell))];
  const units = new Set(texts.map((text) => QUANTITY.exec(text)?.[2]));
  const [unit] = units;
  const numbers = texts.map(Number.parseFloat);
  const isNumeric = units.size === 1 && unit !== undefined && new Set(numbers).size === texts.length;
  const least = Math.min(...numbers);
  const isLogarithmic = isNumeric && least > 0 && Math.max(...numbers) >= LOGARITHMIC_RATIO * least;
  const notes = isNumeric ? [unit, isLogarithmic && 'logarithmic'].filter(Boolean) : [];
  const axis = { label: notes.length > 0 ? `${name} (${notes.join(', ')})` : name, isLogarithmic };
  const place = (run: ScenarioReport) => (isNumeric ? Number.parseFloat(spell(run)) : spell(run));
  return { name, varies: texts.length > 1, isNumeric, axis, spell, place };
}

/** By step and metric: for each combination of the matrix, its value in each repeat. */
function gatherSamples(runs: ScenarioReport[]): Map<string, Sample[]> {
  const samples = runs.flatMap((scenario) => {
    const measured = [...listMeasurements(scenario)].filter(({ step = 0 }) => step < MAX_STEPS);
    const groups = groupBy(measured, ({ step, name }) => `${step} ${name}`);
    return [...groups].map(([key, own]) => ({ key, scenario, values: own.map(({ value }) => value) }));
  });
  return groupBy(samples, ({ key }) => key);
}

function summarize(values: number[]): Pick<Point, 'mean' | 'min' | 'max'> {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return { mean, min: Math.min(...values), max: Math.max(...values) };
}

function splitSeries(points: Point[]): Point[][] {
  const series = [...groupBy(points, (point) => point.series).values()];
  const length = Math.ceil(series.length / MAX_SERIES);
  const size = Math.ceil(series.length / length);
  return Array.from({ length }, (_, part) => series.slice(part * size, (part + 1) * size).flat());
}

function writeCaption(samples: Sample[], metric: MetricName, variable: string, step: number | undefined): string {
  const kinds = new Set(samples.flatMap(({ scenario }) => scenario.steps[step ?? -1]?.kind ?? []));
  const scope = step === undefined ? 'the whole scenario' : `step ${step + 1} (${[...kinds].join(' or ')})`;
  const counts = summarize(samples.map(({ values }) => values.length));
  const runs = [...new Set([counts.min, counts.max])].join(' to ');
  const spread = counts.max > 1 ? ` Mean of ${runs} runs; bars span the least to the greatest.` : '';
  return `${METRICS[metric].label} against ${variable}, for ${scope} of ${samples[0]?.scenario.file}.${spread}`;
}

function slug(text: string): string {
  return text.replace(/[^\w-]+/g, '-').slice(0, 60);
}
