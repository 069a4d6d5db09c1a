import { readExpectation } from '../../expect/read-expectation.ts';
import { readFilter } from '../../expect/read-filter.ts';
import { getField, getScalar, type Value } from '../../input/value.ts';
import { parseFilter } from '../../packet/filter.ts';
import type { DiscoverStep } from '../../scenario/scenario.ts';
import type { Context } from '../context.ts';
import { readHosts } from '../pairs.ts';

const DEFAULT_BUDGET = 10_000;

export function readDiscover(step: Value, context: Context): DiscoverStep | undefined {
  const { network } = context;
  const from = getField(step, 'from');
  const everyone = network.hasAllNodes ? [...network.addresses.keys()] : undefined;
  const sources = from ? readHosts(from, context) : everyone;
  const written = getScalar(step, 'packet');
  const packet = written ? readFilter(written, context) : parseFilter('');
  const budget = Number(getScalar(step, 'budget')?.value ?? DEFAULT_BUDGET);
  const probes = { sources, hasDestination: false, isDiscovery: true };
  const expect = readExpectation(getField(step, 'expect'), probes, context);
  return packet && { kind: 'discover', sources: sources ?? [], packet, budget, expect };
}
