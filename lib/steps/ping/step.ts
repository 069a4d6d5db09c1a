import { z } from 'zod';
import { readDurationMs } from '../../input/duration.ts';
import { duration } from '../../input/scalars.ts';
import { getField, type Value } from '../../input/value.ts';
import type { Context } from '../context.ts';
import { describePairs, from, hosts, readHosts, readPairs } from '../pairs.ts';
import { defineStep } from '../step-definition.ts';

const DEFAULT_WITHIN_MS = 5000;

export interface PingStep {
  pairs: { from: string; to: string }[];
  /** How long each pair has to get an answer. */
  withinMs: number;
}

const keys = z.strictObject({
  from,
  to: hosts.describe('Who must answer: a host, a list, or "all".'),
  within: duration.describe('How long each pair has to get an answer. Default: 5s.').optional(),
});

export const ping = defineStep({
  keys: keys.describe('Ping with real ARP and ICMP. Fails when unanswered.'),
  read: readPing,
  title: ({ pairs }) => describePairs(pairs),
  checksLiveLab: true,
});

function readPing(step: Value, context: Context): PingStep {
  return {
    pairs: readPairs(step, readHosts(getField(step, 'from'), context), context),
    withinMs: readDurationMs(getField(step, 'within'), context.problems) ?? DEFAULT_WITHIN_MS,
  };
}
