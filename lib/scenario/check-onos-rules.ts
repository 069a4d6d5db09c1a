import { type Place, TextError } from '../input/problem.ts';
import type { ProblemList } from '../input/problem-list.ts';
import { convertRule } from '../openflow/onos/flow.ts';
import { compileSelector } from '../openflow/onos/select.ts';
import type { Scenario } from './scenario.ts';

/** ONOS deletes what it did not install, so all that a scenario puts in the tables must fit its REST API. */
export function checkOnosRules({ controller, rules, groups, steps }: Scenario, problems: ProblemList): void {
  if (controller?.kind !== 'onos') return;
  const attempt = (place: Place, convert: () => unknown) => {
    try {
      convert();
    } catch (error) {
      if (!(error instanceof TextError)) throw error;
      problems.add(place, error.message);
    }
  };
  for (const { place } of [...groups.values()].flat()) {
    problems.add(place, 'groups cannot be installed under ONOS; output to ports, or use another kind of controller');
  }
  const tables = [rules, ...steps.flatMap((step) => (step.kind === 'add-rules' ? step.rules : []))];
  for (const rule of tables.flatMap((table) => [...table.values()].flat()))
    attempt(rule.place, () => convertRule(rule));
  let isDown = false;
  for (const step of steps) {
    if (step.kind === 'controller-down' || step.kind === 'controller-up') isDown = step.kind === 'controller-down';
    if (isDown && (step.kind === 'add-rules' || step.kind === 'delete-rules')) {
      problems.add(step.place, `"${step.kind}" goes through ONOS, which is down here; put "controller-up" before it`);
    }
    for (const [name, selectors] of step.kind === 'delete-rules' ? step.selectors : []) {
      for (const selector of selectors) attempt(selector.place, () => compileSelector(selector, name));
    }
  }
}
