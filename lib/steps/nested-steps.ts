import { z } from 'zod';
import { wordings } from '../input/check-shape.ts';
import { getField, listEntries, listItems, type Value } from '../input/value.ts';
import type { Context } from './context.ts';
import { PLAIN_STEPS, type PlainStep } from './plain-steps.ts';
import { makeStepKeys, readStepList } from './step-list.ts';

/** These pass the check of shape only so that `readNestedSteps` can say why they are refused. */
const holder = {
  keys: z.unknown().meta({ not: {} }),
  read: () => undefined,
  title: () => '',
  checksLiveLab: false,
};
const HOLDERS = { watch: holder, explore: holder };

/** The keys of a list of steps inside a step. The id makes the JSON Schema spell the list out only once. */
export const nestedSteps = z
  .array(makeStepKeys({ ...PLAIN_STEPS, ...HOLDERS }).meta({ id: 'nestedStep' }))
  .min(1)
  .register(wordings, { expected: 'a list of steps' });

/** Reads the steps under `key` of a step. `refused` gives the reason for each kind that makes no sense there. */
export function readNestedSteps(
  step: Value,
  key: string,
  context: Context,
  refused: Partial<Record<PlainStep['kind'], string>> = {},
): PlainStep[] {
  const { problems } = context;
  const list = getField(step, key);
  for (const { key: name } of listItems(list).flatMap(listEntries)) {
    if (!Object.hasOwn(HOLDERS, name.text)) continue;
    problems.add(name.place, `"${name.text}" cannot be inside "${key}"; make it one of the scenario's own steps`);
  }
  const steps = readStepList(PLAIN_STEPS, list, context);
  for (const one of steps) {
    const reason = refused[one.kind];
    if (reason) problems.add(one.place, `"${one.kind}" cannot be inside "${key}": ${reason}`);
    if ('expect' in one && one.expect?.snapshot) {
      problems.add(one.place, `"snapshot" does not work inside "${key}"; use "paths"`);
    }
  }
  return steps;
}
