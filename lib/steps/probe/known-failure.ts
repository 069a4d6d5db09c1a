import type { ProbeReport } from './result.ts';

/** With `known-failure`, a step passes only while it or one of its probes fails. Returns the step's own failures. */
export function excuseFailures(probes: ProbeReport[], reason: string, stepFailures: string[] = []): string[] {
  const failing = probes.filter(({ failures }) => failures.length > 0);
  for (const probe of failing) [probe.knownFailures, probe.failures] = [probe.failures, []];
  return failing.length + stepFailures.length > 0
    ? []
    : [`known-failure: this now passes; remove "known-failure: ${reason}"`];
}
