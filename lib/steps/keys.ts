import { makeStepKeys } from './step-list.ts';
import { STEPS } from './steps.ts';

/** One item of `steps`. */
export const step = makeStepKeys(STEPS);
