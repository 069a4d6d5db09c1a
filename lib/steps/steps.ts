import type { Placed } from '../input/problem.ts';
import { connect } from './connect/step.ts';
import { discover } from './discover/step.ts';
import { exec } from './exec/step.ts';
import { controllerDown, controllerUp, linkDown, linkUp, switchDown, switchUp } from './faults/step.ts';
import { ping } from './ping/step.ts';
import { probe } from './probe/step.ts';
import { addRules, deleteRules } from './rules/step.ts';
import type { StepDefinition } from './step-definition.ts';
import { wait } from './wait/step.ts';

/** Every kind of step, by its name in a scenario. harness/steps/steps.ts has the matching list. */
export const STEPS = {
  probe,
  discover,
  ping,
  connect,
  exec,
  wait,
  'link-down': linkDown,
  'link-up': linkUp,
  'switch-down': switchDown,
  'switch-up': switchUp,
  'controller-down': controllerDown,
  'controller-up': controllerUp,
  'add-rules': addRules,
  'delete-rules': deleteRules,
};

export type StepKind = keyof typeof STEPS;

type Settings<Kind extends StepKind> = NonNullable<ReturnType<(typeof STEPS)[Kind]['read']>>;

/** A step that has been read: `Step<'ping'>`, or with no argument, a step of any kind. */
export type Step<Kind extends StepKind = StepKind> = { [One in Kind]: Placed<{ kind: One } & Settings<One>> }[Kind];

/** What a step does, in a few words. */
export function titleStep(step: Step): string {
  const definition: StepDefinition<object> = STEPS[step.kind];
  return `${step.kind} ${definition.title(step)}`.trim();
}
