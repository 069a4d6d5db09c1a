import { isDeepStrictEqual } from 'node:util';
import type { Explanation } from './explain-switch.ts';

const UNTOLD =
  'A select group chose a bucket, and the packet does not show which. Rules that depend on it are left out.';

/** What is known of a hop at which select groups took one of the `fitting` ways: only what all of those share. */
export function narrowWays(ways: Explanation[], fitting: Explanation[]): Explanation {
  const candidates = fitting.length > 0 ? fitting : ways;
  const [first] = candidates as [Explanation];
  const isShared = (text: string) => candidates.every(({ rules }) => rules.includes(text));
  const gap = candidates.find((way) => way.gap)?.gap;
  const commits = (way: Explanation) => way.outputs.map((output) => output.commits);
  const isAlike = candidates.every((way) => isDeepStrictEqual(commits(way), commits(first)));
  return {
    ...first,
    matched: first.matched.filter((rule) => candidates.every(({ matched }) => matched.includes(rule))),
    rules: first.rules.filter(isShared),
    sources: first.sources?.filter((_, index) => isShared(first.rules[index] ?? '')),
    outputs: isAlike ? first.outputs : first.outputs.map(({ port, header }) => ({ port, header })),
    gap,
    ...(candidates.some(({ rules }) => !rules.every(isShared)) && { omission: UNTOLD }),
    ways,
    fitting: fitting.map((way) => ways.indexOf(way)),
  };
}
