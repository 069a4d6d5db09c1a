import { z } from 'zod';
import type { Expectation } from '../../expect/expectation.ts';
import { expect } from '../../expect/keys.ts';
import { readExpectation } from '../../expect/read-expectation.ts';
import { readFilter } from '../../expect/read-filter.ts';
import { readDurationMs, readTimeoutMs } from '../../input/duration.ts';
import { formatCount, LIMITS } from '../../input/limits.ts';
import { duration, filter, word } from '../../input/scalars.ts';
import { getField, getScalar, type Value } from '../../input/value.ts';
import { metrics } from '../../metrics/bounds.ts';
import { type PacketFilter, parseFilter } from '../../packet/filter.ts';
import type { Context } from '../context.ts';
import { nestedSteps, readNestedSteps } from '../nested-steps.ts';
import { describePairs } from '../pairs.ts';
import type { PlainStep } from '../plain-steps.ts';
import { defineStep } from '../step-definition.ts';

const DEFAULT_EVERY_MS = 5;
const MAX_EVERY_MS = 10_000;

export interface WatchStep {
  from: string;
  to: string | null;
  packet: PacketFilter;
  everyMs: number;
  during: PlainStep[];
  /** The longest outage that passes. */
  outageMs?: number;
  always?: Expectation;
  finally?: Expectation;
  expect: Pick<Expectation, 'knownFailure' | 'snapshot'>;
}

const treeKeys = expect.omit({ snapshot: true, within: true, 'known-failure': true });
const within = duration.describe('How long after the last step to go on until these hold. Default: 5s.').optional();

const keys = z.strictObject({
  from: word('a host').describe('The sender.'),
  to: word('a host').describe('The destination. A probe that does not reach it is lost.').optional(),
  packet: filter.describe('A pcap-filter expression. It overrides "from" and "to". Default: icmp.').optional(),
  every: duration.describe('The time between two probes, from 1ms to 10s. Default: 5ms.').optional(),
  during: nestedSteps.describe('The steps to run while the probes are sent.'),
  expect: z
    .strictObject({
      outage: duration.describe('The longest time, in all, for which probes may be lost.').optional(),
      always: treeKeys.describe('What the tree of every probe that reaches any host must satisfy.').optional(),
      finally: treeKeys.extend({ within }).describe('What the last tree must satisfy.').optional(),
      metrics,
      'known-failure': word('a reason').describe('Why this fails today. The step fails once it passes.').optional(),
    })
    .describe('What the probes must satisfy. A loop at any time fails the step.')
    .optional(),
});

export const watch = defineStep({
  keys: keys.describe('Probe steadily while other steps run, and report the outage and each tree on the way.'),
  read: readWatch,
  title: ({ from, to, packet }) => `${describePairs([{ from, to }])}  ${packet.text}`,
  checksLiveLab: true,
});

function readWatch(step: Value, context: Context): WatchStep | undefined {
  const { network, problems } = context;
  const [from, to] = ['from', 'to'].map((key) => {
    const name = getScalar(step, key);
    if (name?.text !== 'all') return name && network.findNode(name, 'host');
    return problems.add(name.place, `a watch follows one pair of hosts; name one host in "${key}"`);
  });
  const written = getScalar(step, 'packet');
  const packet = written ? readFilter(written, context, context.isForCaptures) : parseFilter('icmp');
  const during = readNestedSteps(step, 'during', context, {
    discover: 'it needs a network that holds still; put it before or after the watch',
  });
  const everyMs = readEveryMs(step, during, context);
  const expected = getField(step, 'expect');
  const probes = { sources: from === undefined ? undefined : [from], hasDestination: !!getField(step, 'to') };
  const [always, last] = ['always', 'finally'].map((key) => {
    const value = getField(expected, key);
    const outcome = getScalar(value, 'outcome');
    if (outcome?.text === 'loop' || outcome?.text === 'disconnected') {
      problems.add(
        outcome.place,
        `the outcome ${outcome.text} always fails a watch; to accept it, use "known-failure"`,
      );
    }
    return value && readExpectation(value, probes, context);
  });
  const outageMs = readDurationMs(getField(expected, 'outage'), problems);
  const knownFailure = getScalar(expected, 'known-failure')?.text.trim();
  if (from === undefined || packet === undefined) return undefined;
  return { from, to: to ?? null, packet, everyMs, during, outageMs, always, finally: last, expect: { knownFailure } };
}

function readEveryMs(step: Value, during: PlainStep[], { problems }: Context): number {
  const everyMs = readTimeoutMs(step, 'every', problems) || DEFAULT_EVERY_MS;
  const { place } = getField(step, 'every') ?? step;
  if (everyMs > MAX_EVERY_MS) problems.add(place, `"every" must be ${MAX_EVERY_MS / 1000}s or less`);
  const count = during.reduce((sum, one) => sum + (one.kind === 'wait' ? one.durationMs : 0), 0) / everyMs;
  if (count > LIMITS.watchProbes) {
    const counts = `${formatCount(Math.round(count))} probes, and the limit is ${formatCount(LIMITS.watchProbes)}`;
    problems.add(place, `this watch would send ${counts}; raise "every", or wait less`);
  }
  return everyMs;
}
