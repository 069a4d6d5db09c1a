import { connect } from './connect/step.ts';
import { discover } from './discover/step.ts';
import { exec } from './exec/step.ts';
import { controllerDown, controllerUp, linkDown, linkUp, switchDown, switchUp } from './faults/step.ts';
import { ping } from './ping/step.ts';
import { probe } from './probe/step.ts';
import { addRules, deleteRules } from './rules/step.ts';
import type { StepOf } from './step-definition.ts';
import { wait } from './wait/step.ts';

/** The steps that hold no other step. Only these can be nested, so no step's type or reader refers to itself. */
export const PLAIN_STEPS = {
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

export type PlainStep = StepOf<typeof PLAIN_STEPS>;
