import { readExpectation } from '../../expect/read-expectation.ts';
import { readFilter } from '../../expect/read-filter.ts';
import { getField, getScalar, type Value } from '../../input/value.ts';
import { parseFilter } from '../../packet/filter.ts';
import type { ProbeStep } from '../../scenario/scenario.ts';
import { type Context, countTowardsLimit } from '../context.ts';
import { readHosts, readPairs } from '../pairs.ts';

const DEFAULT_PACKET = 'icmp';

export function readProbe(step: Value, context: Context): ProbeStep | undefined {
  const sources = readHosts(getField(step, 'from'), context);
  const hasDestination = getField(step, 'to') !== undefined;
  if (!hasDestination) countTowardsLimit('probes', sources?.length ?? 0, step.place, context);
  const pairs = hasDestination
    ? readPairs(step, sources, context)
    : (sources ?? []).map((from) => ({ from, to: null }));
  const written = getScalar(step, 'packet');
  const packet = written ? readFilter(written, context) : parseFilter(DEFAULT_PACKET);
  const expect = readExpectation(getField(step, 'expect'), { sources, hasDestination }, context);
  return packet && { kind: 'probe', pairs, packet, expect };
}
