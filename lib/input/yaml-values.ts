import { type Alias, isAlias, isScalar, isSeq, type ParsedNode, type YAMLMap, type YAMLSeq } from 'yaml';
import { formatCount, LIMITS } from './limits.ts';
import type { Place } from './problem.ts';
import type { ProblemList } from './problem-list.ts';
import { locateScalar } from './source.ts';
import { suggest } from './suggest.ts';
import { type Entry, listItems, type Scalar, type Text, type Value } from './value.ts';
import { quote } from './wording.ts';

interface Walk {
  file: Text;
  problems: ProblemList;
  /** `size` counts the values inside, with aliases expanded. */
  anchors: Map<string, { value: Value; size: number }>;
  writtenCount: number;
  aliasedCount: number;
}

export function convertYaml(root: ParsedNode | null, file: Text, problems: ProblemList): Value {
  return convert(root, file.place, { file, problems, anchors: new Map(), writtenCount: 0, aliasedCount: 0 });
}

/** `near` stands in for the place of a value that is left out. */
function convert(node: ParsedNode | null, near: Place, walk: Walk): Value {
  if (node === null) return createEmpty(near);
  if (isAlias(node)) return resolveAlias(node, walk);
  const countBefore = walk.aliasedCount + walk.writtenCount++;
  const value = convertWritten(node, near, walk);
  if (value.kind === 'scalar') walk.writtenCount += Math.floor(value.text.length / LIMITS.charactersAValue);
  if (node.anchor) walk.anchors.set(node.anchor, { value, size: walk.aliasedCount + walk.writtenCount - countBefore });
  return value;
}

function convertWritten(node: Exclude<ParsedNode, Alias.Parsed>, near: Place, walk: Walk): Value {
  if (!isScalar(node)) return isSeq(node) ? convertList(node, walk) : convertMap(node, walk);
  const [start, end] = node.range;
  if (start === end) return createEmpty(near);
  const text = locateScalar(walk.file, node.source, start, end);
  // A tag, as in `!!int "7"`, makes a number in spite of the quotes.
  const isPlain = node.type === 'PLAIN' || typeof node.value === 'number';
  return { kind: 'scalar', ...text, value: node.value, isPlain };
}

function createEmpty(place: Place): Scalar {
  return { kind: 'scalar', text: '', value: null, isPlain: true, place, placeAt: () => place };
}

function resolveAlias({ source, range }: Alias.Parsed, walk: Walk): Value {
  const place = walk.file.placeAt(range[0]);
  const anchor = walk.anchors.get(source);
  if (!anchor) {
    const fix = suggest(source, walk.anchors.keys()) || `; mark an earlier value with ${quote(`&${source}`)}`;
    walk.problems.add(place, `unknown anchor ${quote(source)}${fix}`);
    return { kind: 'invalid', place };
  }
  walk.aliasedCount += anchor.size;
  if (walk.aliasedCount > LIMITS.aliasedValues) {
    walk.problems.stop(place, `aliases expand to more than the limit of ${formatCount(LIMITS.aliasedValues)} values`);
  }
  return anchor.value;
}

function convertList(node: YAMLSeq.Parsed, walk: Walk): Value {
  const place = walk.file.placeAt(node.range[0]);
  const items = node.items.map((item): Value => {
    const start = item.range?.[0] ?? node.range[0];
    const value = convert(item, walk.file.placeAt(start), walk);
    return value.kind === 'scalar' && walk.file.text[start - 1] === ',' ? { ...value, touchesPrevious: true } : value;
  });
  return { kind: 'list', place, items, isBracketed: node.flow === true };
}

function convertMap(node: YAMLMap.Parsed, walk: Walk): Value {
  const place = walk.file.placeAt(node.range?.[0] ?? node.items[0]?.key?.range[0] ?? 0);
  const entries = new Map<string, Entry>();
  const written = new Map<string, Place>();
  for (const pair of node.items) {
    const key = convert(pair.key, place, walk);
    const value = convert(pair.value, key.place, walk);
    if (key.kind !== 'scalar') {
      if (key.kind !== 'invalid') walk.problems.add(key.place, 'a key cannot be a list or a map; put it in quotes');
    } else if (key.isPlain && key.text === '<<') {
      mergeInto(entries, value, key.place, walk);
    } else if (written.has(key.text)) {
      walk.problems.add(
        key.place,
        `${quote(key.text)} is already a key on line ${written.get(key.text)?.line}; keep one`,
      );
    } else {
      written.set(key.text, key.place);
      entries.set(key.text, { key, value });
    }
  }
  return { kind: 'map', place, entries };
}

function mergeInto(entries: Map<string, Entry>, sources: Value, place: Place, walk: Walk): void {
  for (const source of listItems(sources)) {
    if (source.kind === 'map') {
      for (const [name, entry] of source.entries) if (!entries.has(name)) entries.set(name, entry);
    } else if (source.kind !== 'invalid') {
      walk.problems.add(place, '"<<" merges maps only, as in "<<: *defaults"');
    }
  }
}
