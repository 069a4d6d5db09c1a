import type { Step, StepKind } from '../../lib/steps/steps.ts';
import { discover } from './discover/discover.ts';
import { exchange } from './exchange.ts';
import { exec } from './exec.ts';
import { explore } from './explore/explore.ts';
import { setController, setLinks, setSwitch } from './faults.ts';
import type { Performer, StepContext, StepFindings } from './performer.ts';
import { probe } from './probe.ts';
import { addRules, deleteRules } from './rules.ts';
import { wait } from './wait.ts';
import { watch } from './watch.ts';

/** How each step of lib/steps/steps.ts is performed. The compiler refuses a list that lacks one. */
const PERFORMERS: { [Kind in StepKind]: Performer<Kind> } = {
  probe,
  discover,
  ping: exchange,
  connect: exchange,
  exec,
  explore,
  wait,
  watch,
  'link-down': setLinks,
  'link-up': setLinks,
  'switch-down': setSwitch,
  'switch-up': setSwitch,
  'controller-down': setController,
  'controller-up': setController,
  'add-rules': addRules,
  'delete-rules': deleteRules,
};

export function performStep<Kind extends StepKind>(step: Step<Kind>, context: StepContext): Promise<StepFindings> {
  return PERFORMERS[step.kind](step, context);
}
