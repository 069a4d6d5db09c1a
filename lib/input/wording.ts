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

export function describePath(path: string[]): string {
  if (path.length <= MAX_PATH_NODES) return path.join(' → ');
  const kept = MAX_PATH_NODES / 2 - 1;
  return [...path.slice(0, kept), `(${path.length - 2 * kept} more)`, ...path.slice(-kept)].join(' → ');
}

export function countOf(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}

/** A user's text for a message: in quotes, on one line, with control characters spelled out. */
export function quote(text: string): string {
  const spell = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const shown = text.length > 200 ? `${text.slice(0, 200)}…` : text;
  return `"${shown.replaceAll('\n', '\\n').replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}]/gu, spell)}"`;
}

/** `a, b or c` */
export function listWords(words: readonly string[], conjunction: 'and' | 'or'): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} ${conjunction} ${words.at(-1)}`;
}

/** Up to three names, or else their count. */
export function describeNames(names: string[], plural: string): string {
  const distinct = [...new Set(names)];
  return distinct.length > 3 ? `${distinct.length} ${plural}` : distinct.join(', ');
}
