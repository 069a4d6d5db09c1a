import type { Share } from '../../expect/expectation.ts';
import { readShares } from '../../expect/read-shares.ts';
import { getField, getScalar, type Value } from '../../input/value.ts';
import { countOf } from '../../input/wording.ts';
import { chooseHeader } from '../../packet/choose.ts';
import type { PacketFilter } from '../../packet/filter.ts';
import { listFlows } from '../../packet/vary.ts';
import { type Context, countTowardsLimit } from '../context.ts';

/** Reads a probe step's `flows` and `expect.shares`. */
export function readFlows(
  step: Value,
  { pairs, packet }: { pairs: { from: string; to: string | null }[]; packet: PacketFilter | undefined },
  context: Context,
): { flows?: number; shares?: Share[] } {
  const { network, problems } = context;
  const written = getScalar(step, 'flows');
  const shares = getField(getField(step, 'expect'), 'shares');
  if (shares && !getField(step, 'flows'))
    problems.add(shares.place, 'shares divide many flows; add "flows: 400" to the probe');
  if (!written) return {};
  const flows = Number(written.value);
  countTowardsLimit('probes', pairs.length * (flows - 1), written.place, context);
  const [pair] = pairs;
  const [from, to] = [pair?.from, pair?.to].map((name) => network.addresses.get(name ?? ''));
  if (from && packet && !context.isForCaptures) {
    const { length } = listFlows(packet.headers, chooseHeader(packet.headers, { from, to }), flows, to !== undefined);
    if (length < flows) {
      const fix = 'lower "flows", or leave a port or the source address open';
      problems.add(written.place, `"packet" allows only ${countOf(length, 'flow')}, not ${flows}; ${fix}`);
    }
  }
  return { flows, shares: shares && readShares(shares, { pairs, total: flows * pairs.length }, context) };
}
