import type { Place } from './problem.ts';

/** YAML with its places and order kept, and its aliases and merges resolved. */
export type Value = Scalar | List | Mapping | Invalid;

/** A string that knows where each of its characters stands. */
export interface Text {
  text: string;
  place: Place;
  placeAt(offset: number): Place;
}

/** `text` is the scalar as written, so that a name such as `007` and a 64-bit number stay exact. */
export interface Scalar extends Text {
  kind: 'scalar';
  value: unknown;
  isPlain: boolean;
  /** In a `[...]` list: only a comma parts it from the item before. */
  touchesPrevious?: boolean;
}

export interface List {
  kind: 'list';
  place: Place;
  items: Value[];
  isBracketed: boolean;
}

export interface Mapping {
  kind: 'map';
  place: Place;
  entries: Map<string, Entry>;
}

export interface Entry {
  key: Scalar;
  value: Value;
}

/** Stands for a value whose mistake is already reported. Readers pass over it in silence. */
interface Invalid {
  kind: 'invalid';
  place: Place;
}

export function getField(value: Value | undefined, key: string): Value | undefined {
  return value?.kind === 'map' ? value.entries.get(key)?.value : undefined;
}

export function getScalar(value: Value | undefined, key: string): Scalar | undefined {
  return asScalar(getField(value, key));
}

export function asScalar(value: Value | undefined): Scalar | undefined {
  return value?.kind === 'scalar' && value.value !== null ? value : undefined;
}

export function listEntries(value: Value | undefined): Entry[] {
  return value?.kind === 'map' ? [...value.entries.values()] : [];
}

/** A list's items. A lone value counts as a list of one, and an empty value as a list of none. */
export function listItems(value: Value | undefined): Value[] {
  if (value === undefined || (value.kind === 'scalar' && value.value === null)) return [];
  return value.kind === 'list' ? value.items : [value];
}

export function listScalars(value: Value | undefined): Scalar[] {
  return listItems(value).flatMap((item) => asScalar(item) ?? []);
}

/** The pieces between separators, trimmed, each with its own place. */
export function splitText(whole: Text, separator: RegExp): Text[] {
  const pieces: Text[] = [];
  let start = 0;
  const cut = (end: number) => {
    const piece = whole.text.slice(start, end);
    pieces.push(sliceText(whole, end - piece.trimStart().length, piece.trim()));
  };
  for (const match of whole.text.matchAll(separator)) {
    cut(match.index);
    start = match.index + match[0].length;
  }
  cut(whole.text.length);
  return pieces;
}

export function sliceText(whole: Text, start: number, text: string): Text {
  return { text, place: whole.placeAt(start), placeAt: (offset) => whole.placeAt(start + offset) };
}

/** The text without the pattern's matches before `end`. What is left keeps its places. */
export function removeMatches(whole: Text, pattern: RegExp, end = whole.text.length): Text {
  const head = whole.text.slice(0, end);
  const kept = head.replace(pattern, '');
  if (kept.length === head.length) return whole;
  const placeAt = (offset: number) => {
    let at = offset;
    for (const { 0: removed, index } of head.matchAll(pattern)) if (index <= at) at += removed.length;
    return whole.placeAt(at);
  };
  return { text: kept + whole.text.slice(end), place: placeAt(0), placeAt };
}
