import { z } from 'zod';
import type { Expectation } from '../../expect/expectation.ts';
import { expect } from '../../expect/keys.ts';
import { readExpectation } from '../../expect/read-expectation.ts';
import { readFilter } from '../../expect/read-filter.ts';
import { count, filter, text } from '../../input/scalars.ts';
import { getField, getScalar, type Value } from '../../input/value.ts';
import { metrics } from '../../metrics/bounds.ts';
import type { PacketFilter } from '../../packet/filter.ts';
import { parseFilter } from '../../packet/filter.ts';
import { type Context, countTowardsLimit } from '../context.ts';
import { describePairs, from, hosts, readHosts, readPairs } from '../pairs.ts';
import { defineStep } from '../step-definition.ts';
import { readFlows } from './read-flows.ts';

const DEFAULT_PACKET = 'icmp';

export interface ProbeStep {
  /** `to` is null when the step names no destination. */
  pairs: { from: string; to: string | null }[];
  packet: PacketFilter;
  /** How many distinct headers each pair sends, in place of one. */
  flows?: number;
  expect: Expectation;
}

const shares = z
  .record(z.string(), text('a share such as 40%..60%'))
  .describe('For a node or a link, the share of the step\'s "flows" that passes it: { s2: 40%..60% }.')
  .optional();

const keys = z.strictObject({
  from,
  to: hosts.describe('A host, a list, or "all". Gives the destination MAC and IP.').optional(),
  packet: filter.describe('A pcap-filter expression. It overrides "from" and "to". Default: icmp.').optional(),
  flows: count(1)
    .describe('Send this many distinct headers for each pair, varied where "packet" leaves them open.')
    .optional(),
  expect: expect.extend({ shares, metrics }).describe('What the flow tree of each probe must satisfy.').optional(),
});

export const probe = defineStep({
  keys: keys.describe('Send tagged packets, and check the paths that they take.'),
  read: readProbe,
  title: ({ pairs, packet }) => `${describePairs(pairs)}  ${packet.text}`,
  checksLiveLab: false,
});

function readProbe(step: Value, context: Context): ProbeStep | undefined {
  const sources = readHosts(getField(step, 'from'), context);
  const hasDestination = getField(step, 'to') !== undefined;
  if (!hasDestination) countTowardsLimit('probes', sources?.length ?? 0, step.place, context);
  const pairs = hasDestination
    ? readPairs(step, sources, context)
    : (sources ?? []).map((from) => ({ from, to: null }));
  const written = getScalar(step, 'packet');
  const packet = written ? readFilter(written, context, context.isForCaptures) : parseFilter(DEFAULT_PACKET);
  const expectation = readExpectation(getField(step, 'expect'), { sources, hasDestination }, context);
  const { flows, shares } = readFlows(step, { pairs, packet }, context);
  return packet && { pairs, packet, ...(flows && { flows }), expect: { ...expectation, ...(shares && { shares }) } };
}
