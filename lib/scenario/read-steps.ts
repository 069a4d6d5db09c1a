import { listEntries, listItems, type Value } from '../input/value.ts';
import type { Context } from './context.ts';
import { readDurationMs } from './read-duration.ts';
import { readRules, readSelectors } from './read-rules.ts';
import type { Step } from './scenario.ts';
import type { StepKey } from './schema/steps.ts';
import { readDiscover } from './steps/discover.ts';
import { readExec } from './steps/exec.ts';
import { readControllerStep, readLinkStep, readSwitchStep } from './steps/faults.ts';
import { readPing } from './steps/ping.ts';
import { readProbe } from './steps/probe.ts';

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
