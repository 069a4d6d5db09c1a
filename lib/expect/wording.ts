import type { Path } from '../scenario/scenario.ts';

const MAX_ITEMS = 3;
const MAX_NAMES = 8;
const MAX_PATH_NODES = 16;

/** The first few items and a count of the rest, so that a message stays short whatever the tree. */
export function listSome<T>(items: T[], describe: (item: T) => string, limit = MAX_ITEMS): string {
  const shown = items.slice(0, limit).map(describe).join(', ');
  return items.length > limit ? `${shown} and ${items.length - limit} more` : shown;
}

export function listNames(names: Iterable<string>): string {
  return listSome([...new Set(names)], String, MAX_NAMES);
}

export function describePath(path: Path): string {
  if (path.length <= MAX_PATH_NODES) return path.join(' → ');
  const kept = MAX_PATH_NODES / 2 - 1;
  return [...path.slice(0, kept), `(${path.length - 2 * kept} more)`, ...path.slice(-kept)].join(' → ');
}

export function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
