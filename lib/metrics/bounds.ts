import { z } from 'zod';
import { wordings } from '../input/check-shape.ts';
import type { ProblemList } from '../input/problem-list.ts';
import { getField, getScalar, type Value } from '../input/value.ts';
import { quote } from '../input/wording.ts';
import { formatMetric, isTime, METRIC_NAMES, METRICS, type MetricName, type Metrics } from './metrics.ts';

/** Both ends are included. */
export interface Bound {
  name: MetricName;
  min: number;
  max: number;
}

/** Each failure of a bound starts with this. */
export const BOUND_PREFIX = 'metrics: ';

const NUMBER = String.raw`\d+(?:\.\d+)?`;
const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000 };

const range = (end: string) => z.string().regex(new RegExp(`^(?:${end}|${end} ?\\.\\.(?: ?${end})?)$`));
const amount = z
  .union([z.number().min(0), range(NUMBER)])
  .register(wordings, { expected: 'the most that is allowed, such as 10, or a range such as 2..10' });
const time = range(`${NUMBER} ?(?:ms|s|m)`).register(wordings, {
  expected: 'the longest time that is allowed, such as 50ms, or a range such as 10ms..2s',
});

const shape = METRIC_NAMES.map((name) => [METRICS[name].key, (isTime(name) ? time : amount).optional()]);
type Shape = {
  [Name in MetricName as (typeof METRICS)[Name]['key']]: z.ZodOptional<
    (typeof METRICS)[Name]['unit'] extends 'ms' ? typeof time : typeof amount
  >;
};

/** The `metrics` key of an `expect`. */
export const metrics = z
  .strictObject(Object.fromEntries(shape) as Shape)
  .describe('For each metric, the most that is allowed, or a range: { packet-ins: 10, rules: 4..8 }.')
  .optional();

/** Reads `expect.metrics` of a step or a scenario. */
export function readBounds(owner: Value, problems: ProblemList): { bounds?: Bound[] } {
  const written = getField(getField(owner, 'expect'), 'metrics');
  if (written === undefined) return {};
  const bounds = METRIC_NAMES.flatMap((name) => {
    const scalar = getScalar(written, METRICS[name].key);
    if (scalar === undefined) return [];
    const ends = typeof scalar.value === 'number' ? [scalar.value] : scalar.text.split('..').map(parseEnd);
    const [min = 0, max = 0] = ends.length === 1 ? [0, ...ends] : ends;
    if (min > max) problems.add(scalar.place, `the range ${quote(scalar.text)} is empty; put its lower end first`);
    return { name, min, max };
  });
  return { bounds };
}

/** A metric that is not known fails its bound. `cause` replaces the usual reasons for that. */
export function judgeBounds(bounds: Bound[] = [], measured: Metrics = {}, cause?: string): string[] {
  return bounds.flatMap((bound) => {
    const { name, min, max } = bound;
    const value = measured[name];
    if (value !== undefined && value >= min && value <= max) return [];
    const found = value === undefined ? `it is not known: ${cause ?? explainAbsence(name)}` : `measured ${value}`;
    const unit = value !== undefined && isTime(name) ? ' ms' : '';
    return `${BOUND_PREFIX}expected ${METRICS[name].key} to be ${describeBound(bound)}, but ${found}${unit}`;
  });
}

/** An end that is left open is infinite. */
function parseEnd(text: string): number {
  if (text === '') return Infinity;
  return Number.parseFloat(text) * (UNIT_MS[/[a-z]+/.exec(text)?.[0] ?? ''] ?? 1);
}

function describeBound({ name, min, max }: Bound): string {
  if (max === Infinity) return `at least ${formatMetric(name, min)}`;
  if (min === 0) return `at most ${formatMetric(name, max)}`;
  return min === max ? formatMetric(name, min) : `from ${formatMetric(name, min)} to ${formatMetric(name, max)}`;
}

function explainAbsence(name: MetricName): string {
  if (name === 'outageMs') return 'no "watch" step measured it';
  if (name === 'firstPacketMs') return 'no packet was followed, or the first was not delivered';
  if (name === 'rules') return 'a switch speaks neither OpenFlow 1.0 nor 1.3';
  if (METRICS[name].unit === 'messages') return "a running network's control channel is not observed";
  return `no packet was ${name === 'copies' ? 'followed' : 'delivered'}, or a tree is a loop, disconnected or ambiguous`;
}
