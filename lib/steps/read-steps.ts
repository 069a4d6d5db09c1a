import { readDurationMs } from '../input/duration.ts';
import { listEntries, listItems, type Value } from '../input/value.ts';
import type { Step } from '../scenario/scenario.ts';
import type { Context } from './context.ts';
import { readDiscover } from './discover/step.ts';
import { readExec } from './exec/step.ts';
import { readControllerStep, readLinkStep, readSwitchStep } from './faults/step.ts';
import { readPing } from './ping/step.ts';
import { readProbe } from './probe/step.ts';
import { readRules, readSelectors } from './rules/read-rules.ts';
import type { StepKey } from './steps.ts';

type Unplaced<T> = T extends unknown ? Omit<T, 'place'> : never;
type StepReader = (value: Value, context: Context) => Unplaced<Step> | undefined;

const STEP_READERS: Record<StepKey, StepReader> = {
  probe: readProbe,
  discover: readDiscover,
  ping: readPing,
  exec: readExec,
  wait: (value, { problems }) => ({ kind: 'wait', durationMs: readDurationMs(value, problems) ?? 0 }),
  'link-down': (value, context) => readLinkStep('link-down', value, context),
  'link-up': (value, context) => readLinkStep('link-up', value, context),
  'switch-down': (value, context) => readSwitchStep('switch-down', value, context),
  'switch-up': (value, context) => readSwitchStep('switch-up', value, context),
  'controller-down': (value, context) => readControllerStep('controller-down', value, context),
  'controller-up': (value, context) => readControllerStep('controller-up', value, context),
  'add-rules': (value, context) => ({ kind: 'add-rules', rules: readRules(value, context) }),
  'delete-rules': (value, context) => ({ kind: 'delete-rules', selectors: readSelectors(value, context) }),
};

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
      const step = STEP_READERS[key.text as StepKey](value, context);
      return step ? { ...step, place: key.place } : [];
    });
  });
}
