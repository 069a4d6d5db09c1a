import { type Place, type Placed, TextError } from '../input/problem.ts';
import type { ProblemList } from '../input/problem-list.ts';
import { convertRule } from '../openflow/onos/flow.ts';
import { checkIsDistinct, losesArp, takesArp } from '../openflow/onos/own-rules.ts';
import { compileSelector } from '../openflow/onos/select.ts';
import type { Rule } from '../openflow/rules/rule.ts';
import { flattenSteps } from '../steps/steps.ts';
import type { Scenario } from './scenario.ts';

/** ONOS deletes what it did not install, so all that a scenario puts in the tables must fit its REST API. */
export function checkOnosRules({ controller, rules, groups, meters, steps }: Scenario, problems: ProblemList): void {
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
  for (const { place } of [...meters.values()].flat()) {
    problems.add(place, 'meters cannot be installed under ONOS; remove them, or use another kind of controller');
  }
  const tables = [rules, ...flattenSteps(steps).flatMap((step) => (step.kind === 'add-rules' ? step.rules : []))];
  const allRules = tables.flatMap((table) => [...table.values()].flat());
  for (const rule of allRules) {
    attempt(rule.place, () => convertRule(rule));
    attempt(rule.place, () => checkIsDistinct(rule, controller.apps));
  }
  warnOfSurprises(allRules, problems);
  let isDown = false;
  for (const step of flattenSteps(steps)) {
    if (step.kind === 'controller-down' || step.kind === 'controller-up') isDown = step.kind === 'controller-down';
    if (isDown && (step.kind === 'add-rules' || step.kind === 'delete-rules')) {
      problems.add(step.place, `"${step.kind}" goes through ONOS, which is down here; put "controller-up" before it`);
    }
    for (const [name, selectors] of step.kind === 'delete-rules' ? step.selectors : []) {
      for (const selector of selectors) attempt(selector.place, () => compileSelector(selector, name));
    }
  }
}

function warnOfSurprises(rules: Placed<Rule>[], problems: ProblemList): void {
  for (const { text, place } of rules) {
    const lengths = [...text.matchAll(/\bcontroller(?:[:=(]|\([^)]*?max_len=)(\d\w*)/gi)];
    if (lengths.every(([, length]) => Number(length) === 0xffff)) continue;
    problems.warn(place, 'ONOS always asks for the whole packet, so the length given to "controller" becomes 65535');
  }
  // One warning is enough, since every such rule has the same cause and the same fix.
  const outranked = rules.some(takesArp) ? undefined : rules.find(losesArp);
  if (!outranked) return;
  const cause =
    "ONOS's own rule for ARP, at priority 40000, outranks this one, so pings fail unless an app handles ARP";
  problems.warn(outranked.place, `${cause}; forward arp at priority=40001, or list fwd or proxyarp in "apps"`);
}
