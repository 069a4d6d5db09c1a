import { listNames } from '../../input/wording.ts';
import { type ModelledNetwork, splitClasses } from '../../openflow/tables/classes.ts';
import { type HeaderSet, HeaderSetLimitError } from '../../packet/header-set.ts';
import { makeArrivalSplitter } from './split-by-arrival.ts';
import type { DiscoverStep } from './step.ts';

interface Plan {
  probes: { from: string; headers: HeaderSet }[];
  gaps: string[];
}

/** One probe for each source and class, within the budget. */
export function planProbes(network: ModelledNetwork, { sources, packet, budget, expect }: DiscoverStep): Plan {
  const probes: Plan['probes'] = [];
  const gaps = new Set<string>();
  const splitByArrival = expect.arrivesAs && makeArrivalSplitter(network, expect.arrivesAs.headers);
  for (const [index, from] of sources.slice(0, budget).entries()) {
    // Each later source is left at least one probe.
    const share = Math.max(1, budget - probes.length - (sources.length - index - 1));
    const split = splitClasses(network, from, packet.headers, share);
    for (const gap of split.gaps) gaps.add(gap.replace(`its budget of ${share}`, `the budget of ${budget} leaves it`));
    let { classes } = split;
    try {
      if (splitByArrival) classes = classes.flatMap((headers) => splitByArrival(from, headers));
    } catch (error) {
      if (!(error instanceof HeaderSetLimitError)) throw error;
      gaps.add(`The traffic from ${from} was not split by "arrives-as": ${error.message}.`);
    }
    if (classes.length > share) gaps.add(`Splitting the traffic from ${from} by "arrives-as" goes over the budget.`);
    for (const headers of classes.length > share ? split.classes : classes) probes.push({ from, headers });
  }
  if (sources.length > budget)
    gaps.add(`The budget of ${budget} leaves no probe for ${listNames(sources.slice(budget))}.`);
  return { probes, gaps: [...gaps] };
}
