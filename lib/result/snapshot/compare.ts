import { groupBy } from '../../input/collections.ts';
import { TextError } from '../../input/problem.ts';
import { parseFilter } from '../../packet/filter.ts';
import type { StoredTree } from './snapshot-file.ts';

export interface Change {
  /** A position among the new trees; absent for a tree that is gone. */
  index?: number;
  before?: StoredTree;
  /** A heading, then `- path` and `+ path`. */
  lines: string[];
}

/** The trees of a probe step, which are told apart by their ends. */
export function compareProbes(stored: StoredTree[], seen: StoredTree[]): Change[] {
  return compare(stored, seen, ({ from, to }) => JSON.stringify([from, to]));
}

/** The trees of a discovery, which are told apart by their paths. The traffic that takes each must be the same. */
export function compareDiscovery(stored: StoredTree[], seen: StoredTree[]): Change[] {
  return compare(stored, seen, ({ paths }) => JSON.stringify(paths.toSorted()));
}

/** `- a` for each that is only before, and `+ b` for each that is only after. A repeated line counts each time. */
export function diffLines(before: string[], after: string[]): string[] {
  const subtract = (lines: string[], others: string[]) => {
    const counts = new Map<string, number>();
    for (const line of others) counts.set(line, (counts.get(line) ?? 0) + 1);
    return lines.filter((line) => (counts.set(line, (counts.get(line) ?? 0) - 1).get(line) ?? 0) < 0);
  };
  return [...subtract(before, after).map((line) => `- ${line}`), ...subtract(after, before).map((line) => `+ ${line}`)];
}

function compare(stored: StoredTree[], seen: StoredTree[], identify: (tree: StoredTree) => string): Change[] {
  const unmatched = groupBy(stored, identify);
  const changes = seen.flatMap((tree, index): Change[] => {
    const before = unmatched.get(identify(tree))?.shift();
    const lines = diffLines(before?.paths ?? [], tree.paths);
    if (before && !isSameTraffic(before.traffic, tree.traffic))
      lines.push(...tree.paths.map((path) => `  ${path}`), `- for ${before.traffic}`, `+ for ${tree.traffic}`);
    return lines.length === 0 ? [] : [{ index, before, lines: [titleTree(tree), ...lines] }];
  });
  const gone = [...unmatched.values()].flat();
  return [
    ...changes,
    ...gone.map((before) => ({ before, lines: [titleTree(before), ...diffLines(before.paths, [])] })),
  ];
}

/** Compares filters by the packets that they match, so that a change of wording does not fail a snapshot. */
function isSameTraffic(stored: string | undefined, seen: string | undefined): boolean {
  if (stored === seen || stored === undefined || seen === undefined) return true;
  try {
    return parseFilter(stored).headers.equals(parseFilter(seen).headers);
  } catch (error) {
    if (error instanceof TextError) return false;
    throw error;
  }
}

function titleTree({ from, to, traffic }: StoredTree): string {
  return [to === undefined ? from : `${from} → ${to}`, ...(traffic ? [traffic] : [])].join('  ');
}
