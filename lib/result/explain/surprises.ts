import { countOf } from '../../input/wording.ts';
import type { ProbeReport } from '../../steps/probe/result.ts';

const MAX_SWITCHES = 5;

/** A warning for each switch where a step's probes did not do what the tables predict. */
export function warnOfSurprises(probes: ProbeReport[], line: number): string[] {
  const bySwitch = new Map<string, { text: string; count: number }>();
  for (const { from, header, tree } of probes) {
    for (const { node, surprise } of tree) {
      if (surprise === undefined) continue;
      const { text = `at ${node} ${surprise}: from ${from}, ${header}`, count = 0 } = bySwitch.get(node) ?? {};
      bySwitch.set(node, { text, count: count + 1 });
    }
  }
  const warnings = [...bySwitch.values()].map(({ text, count }) =>
    count > 1 ? `${text}, and ${countOf(count - 1, 'more surprise')} there` : text,
  );
  const rest = warnings.splice(MAX_SWITCHES).length;
  if (rest > 0) warnings.push(`${rest} more of the switches did not follow their tables`);
  return warnings.map((warning) => `in the step on line ${line}, ${warning}`);
}
