import { groupBy } from '../input/collections.ts';
import type { Place } from '../input/problem.ts';
import { asScalar, listEntries, type Text, type Value } from '../input/value.ts';
import { listWords, quote } from '../input/wording.ts';
import { Graph } from '../topology/graph.ts';
import type { NameContext } from '../topology/lookup.ts';
import type { Share } from './expectation.ts';

const RANGE = /^(\d+(?:\.\d+)?) ?%?(?: ?\.\. ?(\d+(?:\.\d+)?) ?)?%$/;

/** Reads `expect.shares` for a step that sends `total` flows between these pairs. */
export function readShares(
  value: Value,
  { pairs, total }: { pairs: { from: string; to: string | null }[]; total: number },
  context: NameContext,
): Share[] {
  const entries = listEntries(value);
  if (value.kind === 'map' && entries.length === 0)
    context.problems.add(value.place, '"shares" names nothing; write it as in { s2: 40%..60% }');
  const shares = entries.flatMap(({ key, value: written }): Share[] => {
    const isLink = key.text.includes('--');
    const links = isLink ? context.network.findLinks(key) : undefined;
    const isKnown = links ? links.length > 0 : context.network.findNode(key, 'node') !== undefined;
    const scalar = asScalar(written);
    const range = scalar && readRange(scalar, total, context);
    return isKnown && range ? [{ name: key.text, links, ...range }] : [];
  });
  if (context.network.hasAllLinks && pairs.length > 0) checkSum(shares, pairs, value.place, context);
  return shares;
}

function readRange({ text, place }: Text, total: number, { problems }: NameContext) {
  const [, low, high = low] = RANGE.exec(text.trim()) ?? [];
  const [min, max] = [Number(low), Number(high)];
  if (low === undefined) return problems.add(place, `${quote(text)} is not a share; write it as in 40%..60%, or 0%`);
  if (Math.max(min, max) > 100) return problems.add(place, 'a share cannot be over 100%; lower it');
  if (min > max) return problems.add(place, `${quote(text)} runs backwards; write ${max}%..${min}%`);
  if (total > 0 && (Math.ceil((min * total) / 100 - 1e-9) * 100) / total > max + 1e-9)
    return problems.add(place, `no whole number of ${total} flows is ${text}; widen the range, or raise "flows"`);
  return { min, max };
}

/**
 * Nodes in series, or on the branches of a copied packet, may each have all of the flows. So only the shares of
 * alternatives are added up: hosts at the edge, and nodes or links that lie side by side, equally far from the ends.
 */
function checkSum(shares: Share[], pairs: { from: string; to: string | null }[], place: Place, context: NameContext) {
  const graph = new Graph(context.network.dataPlane);
  const ends = [...new Set(pairs.flatMap(({ from, to }) => (to === null ? [from] : [from, to])))];
  const sources = new Set(pairs.map(({ from }) => from));
  const locate = (node: string) => {
    const isEdge = graph.isHost(node) && graph.portsOf(node).length === 1 && !sources.has(node);
    return isEdge ? 'edge' : ends.map((end) => graph.distance(end, node)).join();
  };
  const locateShare = ({ name, links: [link] = [] }: Share) =>
    link ? [locate(link.a.node), locate(link.b.node)].sort().join(' -- ') : locate(name);
  for (const rivals of groupBy(shares, locateShare).values()) {
    const sum = Number(rivals.reduce((all, { min }) => all + min, 0).toFixed(6));
    const areJoined = (a: Share, b: Share) =>
      a.links
        ? a.links.some((link) => b.links?.includes(link) || locate(link.a.node) === locate(link.b.node))
        : context.network.listLinksBetween(a.name, b.name).length > 0;
    if (sum <= 100 || rivals.some((a) => rivals.some((b) => a !== b && areJoined(a, b)))) continue;
    const names = listWords(
      rivals.map(({ name }) => quote(name)),
      'and',
    );
    const fix = 'lower them, or check a packet that is copied with "paths" or "reaches"';
    context.problems.add(place, `the shares of ${names} add up to at least ${sum}%, but they are alternatives; ${fix}`);
  }
}
