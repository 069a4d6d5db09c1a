import { readDurationMs } from '../../input/duration.ts';
import { getField, type Value } from '../../input/value.ts';
import type { PingStep } from '../../scenario/scenario.ts';
import type { Context } from '../context.ts';
import { readHosts, readPairs } from '../pairs.ts';

const DEFAULT_WITHIN_MS = 5000;

export function readPing(step: Value, context: Context): PingStep {
  return {
    kind: 'ping',
    pairs: readPairs(step, readHosts(getField(step, 'from'), context), context),
    withinMs: readDurationMs(getField(step, 'within'), context.problems) ?? DEFAULT_WITHIN_MS,
  };
}
