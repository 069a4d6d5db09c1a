import { listEntries, listItems, type Value } from '../input/value.ts';
import type { Context } from './context.ts';
import { STEPS, type Step, type StepKind } from './steps.ts';

export function readSteps(steps: Value | undefined, context: Context): Step[] {
  return listItems(steps).flatMap((item) => {
    if (item.kind === 'map' && item.entries.size === 0) {
      context.problems.add(item.place, 'this step is empty; give it an action, such as "wait: 2s"');
    }
    // A step with no settings may be a bare word.
    const entries = item.kind === 'scalar' ? [{ key: item, value: item }] : listEntries(item);
    const actions = entries.filter(({ value }) => value.kind !== 'invalid');
    return actions.flatMap(({ key, value }, index) => {
      if (index > 0) context.problems.add(key.place, `a step has one action; start another with "- ${key.text}:"`);
      const kind = key.text as StepKind;
      const settings = STEPS[kind].read(value, context);
      return settings ? ({ kind, ...settings, place: key.place } as Step) : [];
    });
  });
}
