import type { Path } from '../../flow-tree/flow-tree.ts';
import { traceBack } from '../../flow-tree/flow-tree.ts';
import type { Rule } from '../../openflow/rules/rule.ts';
import type { HopReport } from '../../steps/probe/result.ts';

const MAX_LEAVES = 1000;

/** Points each failing leaf at the hop that best explains it. `matched` gives a hop's rules by its position. */
export function markCauses(hops: HopReport[], expected: Path[], matched: (index: number) => Rule[]): void {
  const positions = new Map(hops.map((hop, index) => [hop, index]));
  const remarked = hops.filter(({ remark }) => remark);
  const failing = remarked.length > 0 ? remarked : hops.filter(({ end }) => end === 'loop');
  const weigh = (hop: HopReport) => Math.max(0, ...matched(positions.get(hop) ?? 0).map(measureMatch));
  const countOwn = ({ sources }: HopReport) => (sources?.some(Boolean) ? 1 : 0);
  for (const leaf of failing.slice(0, MAX_LEAVES)) {
    const chain = traceBack(hops, leaf);
    const explained = chain.filter(({ rules, controller }) => rules || controller);
    const telling = findTellingHop(chain, expected);
    const cause =
      explained.find(({ surprise }) => surprise) ??
      explained.find((hop) => hop === telling) ??
      explained.toSorted((a, b) => countOwn(b) - countOwn(a) || weigh(b) - weigh(a))[0];
    if (cause) leaf.cause = positions.get(cause);
  }
}

function findTellingHop(chain: HopReport[], expected: Path[]): HopReport | undefined {
  const { remark = '', end } = chain.at(-1) ?? {};
  const countShared = (path: Path) => {
    const parting = chain.findIndex(({ node }, depth) => node !== path[depth]);
    return parting < 0 ? chain.length : parting;
  };
  const shared = expected.reduce((most, path) => Math.max(most, countShared(path)), 0);
  if (remark.includes('unexpected') && shared > 1) return chain[shared - 1];
  const isTouched = ({ node, inPort }: HopReport) =>
    remark === `touches ${node}` || (remark.startsWith('touches ') && `${remark} `.includes(` ${node}:${inPort} `));
  if (chain.some(isTouched)) return chain[chain.findIndex(isTouched) - 1];
  if (remark === 'wrong header') return chain[chain.findLastIndex(({ rewrite }) => rewrite) - 1];
  if (end === 'dropped') return chain.at(-1);
  // A new destination explains a wrong host. Other rewrites, such as a tag or a TTL, are routine on good paths too.
  const redirected = chain.findLastIndex(({ rewrite = '' }) => /\bdst /.test(rewrite));
  return remark.includes('unexpected') ? chain[redirected - 1] : undefined;
}

/** Ranks how specific a rule's match is: by its number of fields, and then by its number of bits. */
function measureMatch({ match }: Rule): number {
  const bits = match.fields.reduce((sum, { mask }) => sum + mask.toString(2).replaceAll('0', '').length, 0);
  return 1000 * (match.fields.length + match.unknown.length + (match.inPort === undefined ? 0 : 1)) + bits;
}
