import { z } from 'zod';
import type { Expectation } from '../../expect/expectation.ts';
import { expect } from '../../expect/keys.ts';
import { readExpectation } from '../../expect/read-expectation.ts';
import { readDurationMs } from '../../input/duration.ts';
import { duration } from '../../input/scalars.ts';
import { getField, getScalar, type Value } from '../../input/value.ts';
import { metrics } from '../../metrics/bounds.ts';
import type { Context } from '../context.ts';

const DEFAULT_WITHIN_MS = 5000;
/** Linux repeats an ARP request or a SYN after a second, so this allows for a first one that a controller kept. */
const DEFAULT_SILENCE_MS = 2000;

/** The `expect` of a `ping` or a `connect`. */
export interface ExchangeExpectation extends Pick<Expectation, 'snapshot' | 'excuseCut' | 'withinMs' | 'knownFailure'> {
  answered: boolean;
  request?: Expectation;
  reply?: Expectation;
  symmetric?: boolean;
}

export const exchangeKeys = {
  within: duration
    .describe('How long each pair has to get an answer. Default: 5s, or 2s if none is expected.')
    .optional(),
  expect: z
    .strictObject({
      answered: z.boolean().describe('Whether an answer must come, or must not. Default: true.').optional(),
      request: expect.describe("What the request's flow tree must satisfy.").optional(),
      reply: expect.describe("What the reply's flow tree must satisfy.").optional(),
      symmetric: z.boolean().describe("Whether the reply takes the request's path backwards.").optional(),
      snapshot: expect.shape.snapshot,
      metrics,
      within: duration.describe('Try the failing pairs again until they hold or this time has passed.').optional(),
      'excuse-cut': expect.shape['excuse-cut'],
      'known-failure': expect.shape['known-failure'],
    })
    .describe('What the exchange, and the flow tree of each direction, must satisfy.')
    .optional(),
};

/** Reads the keys of `exchangeKeys`. */
export function readExchangeKeys(
  step: Value,
  ends: { sources: string[] | undefined; targets: string[] | undefined },
  context: Context,
): { withinMs: number; expect?: ExchangeExpectation } {
  const written = getField(step, 'expect');
  const answered = getScalar(written, 'answered')?.value !== false;
  const defaultMs = answered ? DEFAULT_WITHIN_MS : DEFAULT_SILENCE_MS;
  const withinMs = readDurationMs(getField(step, 'within'), context.problems) ?? defaultMs;
  if (written === undefined) return { withinMs };
  const read = (key: string, sources: string[] | undefined) => {
    const value = getField(written, key);
    return value && readExpectation(value, { sources, hasDestination: true }, context);
  };
  const [request, reply] = [read('request', ends.sources), read('reply', ends.targets)];
  const symmetric = getScalar(written, 'symmetric');
  if (symmetric && !answered)
    context.problems.add(symmetric.place, '"symmetric" needs an answer; remove it, or "answered: false"');
  // These keys are about the step as a whole, wherever they are written.
  const whole = {
    ...reply,
    ...request,
    ...readExpectation(written, { sources: undefined, hasDestination: true }, context),
  };
  const { snapshot, excuseCut, withinMs: retryMs, knownFailure } = whole;
  return {
    withinMs,
    expect: {
      answered,
      request,
      reply,
      symmetric: symmetric && symmetric.value === true,
      snapshot,
      ...(excuseCut && { excuseCut }),
      withinMs: retryMs,
      knownFailure,
    },
  };
}

/** Whether the verdict rests on flow trees, and not only on the answer. */
export function checksTrees({ request, reply, symmetric, snapshot }: ExchangeExpectation): boolean {
  return Boolean(request || reply || snapshot) || symmetric !== undefined;
}
