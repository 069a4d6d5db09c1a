import type { ProbeReport } from './result.ts';

/** Under `known-failure` a step holds while it, or some probe, fails. Returns the failures of the step as a whole. */
export function excuseFailures(probes: ProbeReport[], reason: string, stepFailures: string[] = []): string[] {
  const failing = probes.filter(({ failures }) => failures.length > 0);
  for (const probe of failing) [probe.knownFailures, probe.failures] = [probe.failures, []];
  return failing.length + stepFailures.length > 0
    ? []
    : [`known-failure: this now passes; remove "known-failure: ${reason}"`];
}
