import { LIMITS } from './limits.ts';
import type { ProblemList } from './problem-list.ts';
import { asScalar, getField, type Value } from './value.ts';

export const DURATION = /^(\d+(?:\.\d+)?) ?(ms|s|m)$/;

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000 };

/** NaN for text that is no duration. */
export function parseDurationMs(text: string): number {
  const [, amount, unit = ''] = DURATION.exec(text) ?? [];
  return Math.round(Number(amount) * (UNIT_MS[unit] ?? 0));
}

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
