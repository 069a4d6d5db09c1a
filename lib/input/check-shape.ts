import { z } from 'zod';
import type { ProblemList } from './problem-list.ts';
import { suggest } from './suggest.ts';
import type { Entry, List, Mapping, Scalar, Value } from './value.ts';
import { listWords, quote } from './wording.ts';

type Schema = z.core.$ZodType;

interface Wording {
  /** Completes "must be …". */
  expected: string;
  /** The fix for a wrong scalar, where one is evident. */
  findFix?: (text: string) => string | undefined;
}

/** The words that error messages use for each schema. */
export const wordings = z.registry<Wording>();

/**
 * Checks a value against a schema, and returns it with each wrong part replaced by an `invalid` value.
 * Zod judges the scalars. Lists, maps and unions are walked here, since a parse by zod gives all or nothing, loses
 * places and key order, and cannot tell which side of a union was meant.
 */
export function checkShape(value: Value, schema: Schema, label: string, problems: ProblemList): Value {
  const options = listOptions(schema);
  if (value.kind === 'invalid' || options.some((option) => option instanceof z.ZodUnknown)) return value;
  if (value.kind === 'scalar' && options.some((option) => acceptsScalar(option, value))) return value;
  if (value.kind === 'list') {
    const array = options.find((option) => option instanceof z.ZodArray);
    if (array) return checkList(value, array, label, problems);
  }
  if (value.kind === 'map') {
    const record = options.find((option) => option instanceof z.ZodRecord);
    if (record) return checkRecord(value, record, problems);
    const object = chooseObject(value, options);
    if (object) return checkObject(value, object, label, problems);
  }
  const fix = value.kind === 'scalar' ? findFix(value, options) : '';
  problems.add(value.place, `${label} must be ${describeSchema(schema)}, not ${describeValue(value)}${fix}`);
  return { kind: 'invalid', place: value.place };
}

function listOptions(schema: Schema): Schema[] {
  if (schema instanceof z.ZodOptional) return listOptions(schema.unwrap());
  return schema instanceof z.ZodUnion ? schema.options.flatMap(listOptions) : [schema];
}

/** Where text is wanted, `1` and `true` are text too. */
function acceptsScalar(schema: Schema, { value, text }: Scalar): boolean {
  if (schema instanceof z.ZodString) return value !== null && schema.safeParse(text).success;
  return z.safeParse(schema, value).success;
}

function checkList(list: List, schema: z.ZodArray, label: string, problems: ProblemList): Value {
  const items = list.items.map((item) => checkShape(item, schema.element, `an item of ${label}`, problems));
  if (items.length > 0 || schema.safeParse([]).success) return { ...list, items };
  problems.add(list.place, `${label} is an empty list; give it at least one item`);
  return { kind: 'invalid', place: list.place };
}

function checkRecord(map: Mapping, schema: z.ZodRecord, problems: ProblemList): Value {
  const entries = new Map<string, Entry>();
  for (const [name, { key, value }] of map.entries) {
    entries.set(name, { key, value: checkShape(value, schema.valueType, quote(name), problems) });
  }
  return { ...map, entries };
}

function chooseObject(map: Mapping, options: Schema[]): z.ZodObject | undefined {
  const countShared = ({ shape }: z.ZodObject) => Object.keys(shape).filter((key) => map.entries.has(key)).length;
  return options.filter((option) => option instanceof z.ZodObject).sort((a, b) => countShared(b) - countShared(a))[0];
}

function checkObject(map: Mapping, schema: z.ZodObject, label: string, problems: ProblemList): Value {
  const fields = new Map<string, Schema>(Object.entries(schema.shape));
  const known = [...fields.keys()];
  const entries = new Map<string, Entry>();
  const ignored = Object.keys(schema.meta()?.patternProperties ?? {}).map((pattern) => new RegExp(pattern));
  for (const [name, { key, value }] of map.entries) {
    if (ignored.some((pattern) => pattern.test(name))) continue;
    const field = fields.get(name);
    if (field) {
      entries.set(name, { key, value: checkShape(value, field, quote(name), problems) });
      continue;
    }
    const suggestion = suggest(name, known);
    problems.add(key.place, `unknown key ${quote(name)} in ${label}${suggestion || `; use ${listWords(known, 'or')}`}`);
    // The key that was meant is not also reported as missing.
    const meant = known.find((candidate) => suggestion.includes(`"${candidate}"`));
    if (meant && !map.entries.has(meant)) entries.set(meant, { key, value: { kind: 'invalid', place: key.place } });
  }
  for (const [name, field] of fields) {
    if (entries.has(name) || field instanceof z.ZodOptional) continue;
    problems.add(map.place, `${label} needs the key "${name}": ${describeSchema(field)}`);
  }
  return entries.size === 0 && map.entries.size > 0 ? { kind: 'invalid', place: map.place } : { ...map, entries };
}

function describeSchema(schema: Schema): string {
  const expected = wordings.get(schema)?.expected;
  if (expected) return expected;
  if (schema instanceof z.ZodOptional) return describeSchema(schema.unwrap());
  if (schema instanceof z.ZodEnum) return listWords(schema.options.map(String), 'or');
  if (schema instanceof z.ZodObject) return `a map with ${listWords(Object.keys(schema.shape), 'and')}`;
  if (schema instanceof z.ZodUnion) {
    const options = schema.options.filter((option) => !(option instanceof z.ZodNull));
    return listWords([...new Set(options.map(describeSchema))], 'or');
  }
  if (schema instanceof z.ZodArray) return 'a list';
  if (schema instanceof z.ZodRecord) return 'a map';
  return schema instanceof z.ZodBoolean ? 'true or false' : 'text';
}

function describeValue(value: Scalar | List | Mapping): string {
  if (value.kind !== 'scalar') return `a ${value.kind}`;
  if (value.value === null) return 'empty';
  return typeof value.value === 'string' ? quote(value.text) : value.text;
}

function findFix({ text }: Scalar, options: Schema[]): string {
  for (const option of options) {
    if (option instanceof z.ZodEnum) return suggest(text, option.options.map(String));
    const fix = wordings.get(option)?.findFix?.(text);
    if (fix) return `; ${fix}`;
  }
  return '';
}
