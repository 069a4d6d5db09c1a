import type { Report, ScenarioReport, Status } from './report.ts';

export function combineStatuses(parts: Pick<ScenarioReport, 'status'>[], interrupted = false): Status {
  const has = (wanted: Status) => parts.some(({ status }) => status === wanted);
  if (interrupted || has('error')) return 'error';
  return has('failed') ? 'failed' : 'passed';
}

export function findExitStatus({ status, interrupted, scenarios }: Report): number {
  if (interrupted) return 130;
  return scenarios.some(({ isBadInput }) => isBadInput) ? 2 : { passed: 0, failed: 1, error: 3 }[status];
}
