import { LIMITS } from './limits.ts';
import type { ProblemList } from './problem-list.ts';
import type { Entry, Scalar, Value } from './value.ts';
import { quote } from './wording.ts';

/** `${name}`, or `$${` for a literal `${`. */
const REFERENCE = /\$\$\{|\$\{([^{}]*)\}/g;

/** Every `${name}` in the keys and values, in order. */
export function* listReferences(value: Value): Generator<{ name: string; scalar: Scalar; offset: number }> {
  if (value.kind === 'list') for (const item of value.items) yield* listReferences(item);
  if (value.kind === 'map') {
    for (const entry of value.entries.values())
      for (const part of [entry.key, entry.value]) yield* listReferences(part);
  }
  if (value.kind !== 'scalar') return;
  for (const { 1: name, index } of value.text.matchAll(REFERENCE)) {
    if (name !== undefined) yield { name, scalar: value, offset: index };
  }
}

/** Fills in each `${name}`. A name with no value leaves an `invalid` value: the caller has reported it. */
export function substitute(value: Value, variables: Map<string, Value>, problems: ProblemList): Value {
  if (value.kind === 'invalid') return value;
  if (value.kind === 'scalar') return fillScalar(value, variables, problems);
  if (value.kind === 'list')
    return { ...value, items: value.items.map((item) => substitute(item, variables, problems)) };
  const entries = new Map<string, Entry>();
  for (const entry of value.entries.values()) {
    const key = fillScalar(entry.key, variables, problems);
    if (key.kind === 'list' || key.kind === 'map') problems.add(entry.key.place, `a key cannot be a ${key.kind}`);
    if (key.kind !== 'scalar') continue;
    const first = entries.get(key.text)?.key.place;
    if (first) problems.add(key.place, `${quote(key.text)} is already a key on line ${first.line}; keep one`);
    else entries.set(key.text, { key, value: substitute(entry.value, variables, problems) });
  }
  return { ...value, entries };
}

function fillScalar(scalar: Scalar, variables: Map<string, Value>, problems: ProblemList): Value {
  if (!scalar.text.includes('${')) return scalar;
  const { place, touchesPrevious } = scalar;
  const spans: { start: number; end: number; writtenStart: number; writtenEnd: number }[] = [];
  let text = '';
  let writtenEnd = 0;
  for (const { 0: written, 1: name, index } of scalar.text.matchAll(REFERENCE)) {
    const found = name === undefined ? { ...scalar, text: '${' } : variables.get(name);
    if (found === undefined || found.kind === 'invalid') return { kind: 'invalid', place };
    if (name !== undefined && written === scalar.text) {
      return found.kind === 'scalar' ? { ...found, place, placeAt: () => place, touchesPrevious } : found;
    }
    if (found.kind !== 'scalar') {
      problems.add(scalar.placeAt(index), `${quote(written)} is a ${found.kind}; use it alone, not inside text`);
      return { kind: 'invalid', place };
    }
    text += scalar.text.slice(writtenEnd, index);
    writtenEnd = index + written.length;
    spans.push({ start: text.length, end: text.length + found.text.length, writtenStart: index, writtenEnd });
    text += found.text;
    if (text.length > LIMITS.fileBytes) {
      problems.stop(place, `variables make this text longer than the limit of ${LIMITS.fileBytes / 2 ** 20} MiB`);
    }
  }
  text += scalar.text.slice(writtenEnd);
  const placeAt = (offset: number) => {
    const span = spans.findLast(({ start }) => start <= offset);
    if (!span) return scalar.placeAt(offset);
    return scalar.placeAt(offset < span.end ? span.writtenStart : span.writtenEnd + offset - span.end);
  };
  return { ...scalar, text, value: scalar.isPlain && /^\d+$/.test(text) ? Number(text) : text, placeAt };
}
