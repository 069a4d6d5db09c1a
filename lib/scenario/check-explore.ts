import type { ProblemList } from '../input/problem-list.ts';
import { getField } from '../input/value.ts';
import type { Scenario } from './scenario.ts';
import { listSharedAddresses } from './shared-controllers.ts';

/** `explore` starts a lab for each trial, so it is refused where part of the network is not flowtree's to start. */
export function checkExplore(scenario: Scenario, problems: ProblemList): void {
  for (const { kind, place } of scenario.steps) {
    if (kind !== 'explore') continue;
    const lead = '"explore" needs a fresh network for each trial';
    if (getField(getField(scenario.getWritten(), 'topology'), 'attach')) {
      problems.add(place, `${lead}, and this one is running; name its script in "topology", or use "flowtree record"`);
    } else if (listSharedAddresses(scenario).length > 0) {
      problems.add(place, `${lead}, and this controller would remember the last; start it with "command" or "image"`);
    }
  }
}
