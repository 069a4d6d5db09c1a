import { formatCount, LIMITS } from '../../input/limits.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import { listReferences } from '../../input/substitute.ts';
import { suggest } from '../../input/suggest.ts';
import { getField, listEntries, type Mapping, type Value } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import type { Scenario } from '../scenario.ts';

export interface Matrix {
  /** The scenario without its `matrix`. */
  template: Mapping;
  /** Each combination. The last variable changes fastest. */
  runs: Map<string, Value>[];
  /** The scenario's name uses every variable. */
  isNamed: boolean;
}

const NAME = /^[A-Za-z_][\w-]*$/;

/** Throws at once for a mistake in the matrix itself. */
export function readMatrix(root: Value, problems: ProblemList): Matrix | undefined {
  const matrix = getField(root, 'matrix');
  if (root.kind !== 'map' || matrix === undefined) return undefined;
  const variables = listEntries(matrix);
  if (variables.length === 0) problems.stop(matrix.place, '"matrix" must be a map of lists, as in { size: [2, 4] }');
  const lists = new Map(variables.map(({ key, value }) => [key.text, readValues(key.text, value, problems)]));
  for (const { key } of variables.filter(({ key }) => !NAME.test(key.text))) {
    problems.add(key.place, `${quote(key.text)} cannot name a variable; use a letter, then letters, digits, _ or -`);
  }
  if ([...lists.values()].reduce((count, { length }) => count * length, 1) > LIMITS.matrixRuns) {
    problems.stop(
      matrix.place,
      `the matrix has more than the limit of ${formatCount(LIMITS.matrixRuns)} runs; split it`,
    );
  }
  problems.throwIfAny();

  const template = { ...root, entries: new Map([...root.entries].filter(([key]) => key !== 'matrix')) };
  const unused = new Set(lists.keys());
  for (const { name, scalar, offset } of listReferences(template)) {
    unused.delete(name);
    if (lists.has(name)) continue;
    const suggestion = suggest(name, lists.keys());
    // The variable that was meant is not also reported as unused.
    unused.delete(suggestion.split('"')[1] ?? '');
    const fix = suggestion || `; add it to "matrix", or write ${quote(`$\${${name}}`)} to keep the text`;
    problems.add(scalar.placeAt(offset), `unknown variable ${quote(name)}${fix}`);
  }
  for (const { key } of variables.filter(({ key }) => unused.has(key.text))) {
    problems.add(key.place, `the variable ${quote(key.text)} is never used; write "\${${key.text}}", or remove it`);
  }

  let runs = [new Map<string, Value>()];
  for (const [name, values] of lists) runs = runs.flatMap((run) => values.map((one) => new Map(run).set(name, one)));
  const title = getField(root, 'name');
  const inName = new Set(title && [...listReferences(title)].map(({ name }) => name));
  return { template, runs, isNamed: [...lists.keys()].every((name) => inName.has(name)) };
}

/** `size=3, app=hub` */
export function labelRun(run: Map<string, Value>): string {
  return [...run].map(([name, value]) => `${name}=${formatValue(value)}`).join(', ');
}

export function listRunValues(run: Map<string, Value>): Scenario['matrix'] {
  const convert = (one: Value) => {
    const text = formatValue(one);
    const value = one.kind === 'scalar' ? one.value : text;
    // A number that JSON would change, such as 007 or a dpid, stays as written.
    return typeof value === 'boolean' || (typeof value === 'number' && String(value) === text) ? value : text;
  };
  return Object.fromEntries([...run].map(([name, value]) => [name, convert(value)]));
}

function readValues(name: string, list: Value, problems: ProblemList): Value[] {
  if (list.kind === 'invalid') return [];
  if (list.kind !== 'list' || list.items.length === 0) {
    problems.add(list.place, `the variable ${quote(name)} must be a list of one or more values, as in [2, 4]`);
    return [];
  }
  const seen = new Set<string>();
  for (const item of list.items) {
    const text = formatValue(item);
    if (seen.has(text)) problems.add(item.place, `${quote(name)} already has the value ${quote(text)}; keep one`);
    seen.add(text);
  }
  return list.items;
}

function formatValue(value: Value): string {
  if (value.kind === 'list') return `[${value.items.map(formatValue).join(', ')}]`;
  if (value.kind !== 'map') return value.kind === 'scalar' ? value.text : '';
  return `{${[...value.entries].map(([key, entry]) => `${key}: ${formatValue(entry.value)}`).join(', ')}}`;
}
