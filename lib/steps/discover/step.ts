import { z } from 'zod';
import type { Expectation } from '../../expect/expectation.ts';
import { discoveryExpect } from '../../expect/keys.ts';
import { readExpectation } from '../../expect/read-expectation.ts';
import { readFilter } from '../../expect/read-filter.ts';
import { wordings } from '../../input/check-shape.ts';
import { formatCount, LIMITS } from '../../input/limits.ts';
import { filter } from '../../input/scalars.ts';
import { getField, getScalar, type Value } from '../../input/value.ts';
import { describeNames } from '../../input/wording.ts';
import { metrics } from '../../metrics/bounds.ts';
import type { PacketFilter } from '../../packet/filter.ts';
import { parseFilter } from '../../packet/filter.ts';
import type { Context } from '../context.ts';
import { hosts, readHosts } from '../pairs.ts';
import { defineStep } from '../step-definition.ts';

const DEFAULT_BUDGET = 10_000;

export interface DiscoverStep {
  sources: string[];
  packet: PacketFilter;
  /** The most probes to send, from all sources together. */
  budget: number;
  expect: Expectation;
}

const keys = z.strictObject({
  from: hosts.describe('The senders: a host, a list, or "all". Default: all.').optional(),
  packet: filter.describe('The traffic type, as a pcap-filter expression. Default: any packet.').optional(),
  budget: z
    .int()
    .min(1)
    .max(LIMITS.probes)
    .register(wordings, { expected: `a number of probes, from 1 to ${formatCount(LIMITS.probes)}` })
    .describe('The most probes to send. Default: 10000.')
    .optional(),
  expect: discoveryExpect.extend({ metrics }).describe('What the result as a whole must satisfy.').optional(),
});

export const discover = defineStep({
  keys: z.union([keys, z.null()]).describe('Find every path that a type of traffic takes.'),
  read: readDiscover,
  title: ({ sources, packet }) => `from ${describeNames(sources, 'hosts')}  ${packet.text}`,
  checksLiveLab: true,
});

function readDiscover(step: Value, context: Context): DiscoverStep | undefined {
  const { network } = context;
  const senders = getField(step, 'from');
  const everyone = network.hasAllNodes ? [...network.addresses.keys()] : undefined;
  const sources = senders ? readHosts(senders, context) : everyone;
  const written = getScalar(step, 'packet');
  const packet = written ? readFilter(written, context) : parseFilter('');
  const budget = Number(getScalar(step, 'budget')?.value ?? DEFAULT_BUDGET);
  const probes = { sources, hasDestination: false, isDiscovery: true };
  const expectation = readExpectation(getField(step, 'expect'), probes, context);
  return packet && { sources: sources ?? [], packet, budget, expect: expectation };
}
