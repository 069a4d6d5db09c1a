import { LIMITS } from '../input/limits.ts';
import type { ProblemList } from '../input/problem-list.ts';
import { asScalar, getField, type Value } from '../input/value.ts';
import { parseDurationMs } from './duration.ts';

export function readDurationMs(value: Value | undefined, problems: ProblemList): number | undefined {
  const scalar = asScalar(value);
  if (!scalar) return undefined;
  const durationMs = parseDurationMs(scalar.text);
  if (durationMs <= LIMITS.durationMs) return durationMs;
  return problems.add(
    scalar.place,
    `${scalar.text} is longer than the limit of ${LIMITS.durationMs / 3_600_000} hours`,
  );
}

/** The duration under a key, where zero makes no sense. */
export function readTimeoutMs(map: Value | undefined, key: string, problems: ProblemList): number | undefined {
  const value = getField(map, key);
  const timeoutMs = readDurationMs(value, problems);
  if (value && timeoutMs === 0) problems.add(value.place, `"${key}" must be 1ms or more`);
  return timeoutMs;
}
