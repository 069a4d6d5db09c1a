import { groupBy } from '../input/collections.ts';
import { formatMetric, isTime, METRIC_NAMES, METRICS, type MetricName } from '../metrics/metrics.ts';
import { listMeasurements } from './measurements.ts';
import type { ScenarioReport } from './report.ts';

/**
 * A line for each metric of the scenario that changed. Over repeats, that means that its ranges do not overlap. Times
 * never repeat exactly, so they are listed only beside another change. An older report has no metrics to compare.
 */
export function diffMetrics(before: ScenarioReport, after: ScenarioReport, hasOtherChange: boolean): string[] {
  if (!before.metrics || !after.metrics) return [];
  const [old, now] = [findRanges(before), findRanges(after)];
  const changed = METRIC_NAMES.filter((name) => {
    const [a, b] = [old.get(name), now.get(name)];
    return a && b ? a.max < b.min || b.max < a.min : a !== b;
  });
  if (!hasOtherChange && changed.every(isTime)) return [];
  return changed.map(
    (name) =>
      `${METRICS[name].key}: was ${describeRange(name, old.get(name))}, now ${describeRange(name, now.get(name))}`,
  );
}

interface Range {
  min: number;
  max: number;
}

function findRanges(scenario: ScenarioReport): Map<MetricName, Range> {
  const whole = [...listMeasurements(scenario)].filter(({ step }) => step === undefined);
  return new Map(
    [...groupBy(whole, ({ name }) => name)].map(([name, own]) => {
      const values = own.map(({ value }) => value);
      return [name, { min: Math.min(...values), max: Math.max(...values) }];
    }),
  );
}

function describeRange(name: MetricName, range: Range | undefined): string {
  if (range === undefined) return 'not known';
  return [...new Set([range.min, range.max].map((value) => formatMetric(name, value)))].join(' to ');
}
