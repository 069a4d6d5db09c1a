import { explore } from './explore/step.ts';
import { PLAIN_STEPS } from './plain-steps.ts';
import type { StepDefinition, StepOf } from './step-definition.ts';
import { watch } from './watch/step.ts';

/** Every kind of step, by its name in a scenario. harness/steps/steps.ts has the matching list. */
export const STEPS = {
  ...PLAIN_STEPS,
  explore,
  watch,
};

export type StepKind = keyof typeof STEPS;

/** A step that has been read: `Step<'ping'>`, or with no argument, a step of any kind. */
export type Step<Kind extends StepKind = StepKind> = StepOf<typeof STEPS, Kind>;

/** What a step does, in a few words. */
export function titleStep(step: Step): string {
  const definition: StepDefinition<object> = STEPS[step.kind];
  return `${step.kind} ${definition.title(step)}`.trim();
}

/** The steps in the order that they run, with those of a watch after the watch itself. */
export function flattenSteps(steps: Step[]): Step[] {
  return steps.flatMap((step) => [step, ...(step.kind === 'watch' ? step.during : [])]);
}
