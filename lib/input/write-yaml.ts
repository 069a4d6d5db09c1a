import { Document, type Node, Pair, YAMLMap, YAMLSeq, Scalar as YamlScalar } from 'yaml';
import type { Place } from './problem.ts';
import { listEntries, type Mapping, type Scalar, type Value } from './value.ts';

/** A scalar that reads as if it had been written at `place`. */
export function makeScalar(value: string | boolean, place: Place): Scalar {
  const text = String(value);
  const isPlain = typeof value === 'boolean' || /^(?!(null|true|false)$)[a-z/]/i.test(text);
  return { kind: 'scalar', text, value, isPlain, place, placeAt: () => place };
}

/** A copy of a map with these keys set, or with `undefined`, removed. What is not a map counts as an empty one. */
export function withFields(map: Value, fields: Record<string, Value | undefined>): Mapping {
  const entries = new Map(listEntries(map).map((entry) => [entry.key.text, entry]));
  for (const [name, value] of Object.entries(fields)) {
    if (value) entries.set(name, { key: entries.get(name)?.key ?? makeScalar(name, map.place), value });
    else entries.delete(name);
  }
  return { kind: 'map', place: map.place, entries };
}

/** YAML that reads back as the same value. Plain scalars keep their text, so a name such as 007 and a dpid stay exact. */
export function writeYaml(value: Value): string {
  // This schema knows only text, so it does not put quotes round what looks like a number.
  const document = new Document(undefined, { schema: 'failsafe' });
  document.contents = toNode(value);
  return document.toString({ lineWidth: 0 });
}

function toNode(value: Value): Node {
  if (value.kind === 'scalar') {
    const scalar = new YamlScalar(value.value === null ? 'null' : value.text);
    if (value.text.includes('\n')) scalar.type = 'BLOCK_LITERAL';
    else if (!value.isPlain) scalar.type = 'QUOTE_DOUBLE';
    return scalar;
  }
  if (value.kind === 'list') return Object.assign(new YAMLSeq(), { items: value.items.map(toNode) });
  const items = listEntries(value).map((entry) => new Pair(toNode(entry.key), toNode(entry.value)));
  return Object.assign(new YAMLMap(), { items });
}
