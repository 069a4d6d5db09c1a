import { z } from 'zod';
import { wordings } from '../input/check-shape.ts';
import { listEntries, listItems, type Value } from '../input/value.ts';
import { readBounds } from '../metrics/bounds.ts';
import type { Context } from './context.ts';
import type { StepOf, StepTable } from './step-definition.ts';

type Keys<Table extends StepTable> = { [Kind in keyof Table]: Table[Kind]['keys'] };
type BareKind<Table extends StepTable> = {
  [Kind in keyof Table & string]: null extends z.input<Table[Kind]['keys']> ? Kind : never;
}[keyof Table & string];

/** One item of a list of steps: a map with one key, or the bare name of a step that needs no settings. */
export function makeStepKeys<Table extends StepTable>(table: Table) {
  const entries = Object.entries(table);
  const keys = Object.fromEntries(entries.map(([kind, step]) => [kind, step.keys])) as Keys<Table>;
  const bareKinds = entries.filter(([, step]) => isBare(step.keys)).map(([kind]) => kind);
  return z
    .union([
      z.strictObject(keys).partial().meta({ minProperties: 1, maxProperties: 1 }),
      z.enum(bareKinds as BareKind<Table>[]),
    ])
    .register(wordings, { expected: 'a step such as "wait: 2s" or "probe: { from: h1, to: h2 }"' });
}

/** Reads a list whose items have the shape of `makeStepKeys(table)`. */
export function readStepList<Table extends StepTable>(
  table: Table,
  steps: Value | undefined,
  context: Context,
): StepOf<Table>[] {
  return listItems(steps).flatMap((item) => {
    if (item.kind === 'map' && item.entries.size === 0) {
      context.problems.add(item.place, 'this step is empty; give it an action, such as "wait: 2s"');
    }
    // A step with no settings may be a bare word.
    const entries = item.kind === 'scalar' ? [{ key: item, value: item }] : listEntries(item);
    const actions = entries.filter(({ value }) => value.kind !== 'invalid');
    return actions.flatMap(({ key, value }, index) => {
      if (index > 0) context.problems.add(key.place, `a step has one action; start another with "- ${key.text}:"`);
      const settings = table[key.text]?.read(value, context);
      const bounds = readBounds(value, context.problems);
      return settings
        ? [{ kind: key.text, ...settings, ...bounds, place: key.place, written: item } as StepOf<Table>]
        : [];
    });
  });
}

function isBare(keys: z.ZodType): boolean {
  return !(keys instanceof z.ZodUnknown) && keys.safeParse(null).success;
}
