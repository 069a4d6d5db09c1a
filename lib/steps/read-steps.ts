import type { Value } from '../input/value.ts';
import type { Context } from './context.ts';
import { readStepList } from './step-list.ts';
import { STEPS, type Step } from './steps.ts';

export function readSteps(steps: Value | undefined, context: Context): Step[] {
  return readStepList(STEPS, steps, context);
}
