import { parseAt } from '../../input/parse-at.ts';
import type { Placed } from '../../input/problem.ts';
import {
  asScalar,
  type Entry,
  getScalar,
  type List,
  listEntries,
  listScalars,
  type Text,
  type Value,
} from '../../input/value.ts';
import type { RuleContext } from '../../openflow/rules/rule.ts';
import { type Context, countTowardsLimit } from '../context.ts';
import { readNetworkLines, readOwnLines } from './read-sections.ts';

/** The rules, groups, meters or selectors of one switch, as text. */
export interface Table {
  switch: string;
  lines: Text[];
  /** False when some of the text could not be read, or its switch is unknown. */
  isWhole: boolean;
}

export interface LineKind {
  noun: string;
  /** A pattern that each complete item contains, such as a rule's `actions=`. */
  mark?: RegExp;
}

type Parser<T> = (text: string, context: RuleContext) => T;

export function readTables(value: Value | undefined, kind: LineKind, context: Context): Table[] {
  if (value && kind.mark && isForNetwork(value, context)) return readNetworkTables(value, kind, context);
  const entries = listEntries(value);
  const splitOff = entries.map((entry, index) => isSplitOff(entry, entries[index - 1], context));
  return entries.map(({ key, value: content }, index) => {
    if (splitOff[index] || splitOff[index + 1]) {
      if (!splitOff[index]) context.problems.add(content.place, describeSplit(kind, '{...}'));
      return { switch: key.text, lines: [], isWhole: false };
    }
    const name = context.network.findNode(key, 'switch');
    const lines = readLines(key, content, kind, context);
    countTowardsLimit('rules', lines?.length ?? 0, key.place, context);
    const hasAllItems = content.kind !== 'list' || content.items.every(asScalar);
    return { switch: key.text, lines: lines ?? [], isWhole: name !== undefined && lines !== undefined && hasAllItems };
  });
}

export function parseTable<T extends object>(table: Table, parse: Parser<T>, context: Context): Placed<T>[] {
  // Ports and groups go unchecked where an earlier mistake hides them.
  const ports = context.network.listPorts(table.switch);
  const groups = context.hasAllGroups && ports ? (context.groupIds.get(table.switch) ?? []) : undefined;
  const meters = context.meterIds && ports ? (context.meterIds.get(table.switch) ?? []) : undefined;
  const known = { switch: table.switch, ports, groups, meters };
  return table.lines
    .map((line) => parseAt(line, (text) => Object.assign(parse(text, known), { place: line.place }), context.problems))
    .filter((parsed) => parsed !== undefined);
}

/** Whether the value is for the whole network. A `file` key does not prove it, since a switch may have that name. */
function isForNetwork(value: Value, { network }: Context): boolean {
  if (value.kind !== 'map') return value.kind === 'scalar';
  return value.entries.size === 1 && getScalar(value, 'file') !== undefined && !network.hasNode('file');
}

function readNetworkTables(value: Value, { noun }: LineKind, context: Context): Table[] {
  const bySwitch = readNetworkLines(value, noun, context);
  if (!bySwitch) return [{ switch: '', lines: [], isWhole: false }];
  return [...bySwitch].map(([name, lines]) => {
    countTowardsLimit('rules', lines.length, value.place, context);
    return { switch: name, lines, isWhole: true };
  });
}

function readLines(key: Text, content: Value, kind: LineKind, context: Context): Text[] | undefined {
  if (content.kind === 'scalar' && content.value === null) return [];
  if (content.kind !== 'list') return readOwnLines(key, content, kind.noun, context);
  return isSplitAtCommas(content, kind)
    ? context.problems.add(content.place, describeSplit(kind, '[...]'))
    : listScalars(content);
}

/** In `{ s1: tcp,actions=drop }`, YAML takes what follows the comma for a key with no value. */
function isSplitOff({ key, value }: Entry, previous: Entry | undefined, { network }: Context): boolean {
  const isEmpty = value.kind === 'scalar' && value.value === null;
  return isEmpty && previous?.key.place.line === key.place.line && !network.hasNode(key.text);
}

function isSplitAtCommas(list: List, { mark }: LineKind): boolean {
  const items = list.isBracketed ? listScalars(list) : [];
  return items.some((item, index) => {
    const previous = items[index - 1];
    if (!previous?.isPlain || !item.isPlain) return false;
    return mark ? !(mark.test(previous.text) && mark.test(item.text)) : item.touchesPrevious;
  });
}

function describeSplit({ noun }: LineKind, brackets: string): string {
  return `YAML splits a ${noun} at its commas inside ${brackets}; put each ${noun} in quotes, or on its own line after "- "`;
}
