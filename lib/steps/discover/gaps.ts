import { countOf, listNames } from '../../input/wording.ts';
import type { HopReport, ProbeReport } from '../probe/result.ts';

/** Why these probes may not stand for their whole classes. */
export function listProbeGaps(probes: ProbeReport[]): string[] {
  const gaps: string[] = [];
  const note = (isAffected: (probe: ProbeReport) => boolean, describe: (affected: ProbeReport[]) => string) => {
    const affected = probes.filter(isAffected);
    const sources = listNames(affected.map(({ from }) => from));
    if (affected.length > 0) gaps.push(`${countOf(affected.length, 'probe')} from ${sources} ${describe(affected)}.`);
  };
  const noteHops = (test: (hop: HopReport) => unknown, words: string) =>
    note(
      ({ tree }) => tree.some(test),
      (affected) => `${words} ${listNames(affected.flatMap(({ tree }) => tree.filter(test).map(({ node }) => node)))}`,
    );
  noteHops(({ controller }) => controller, 'went to the controller at');
  noteHops(({ surprise }) => surprise, 'did not do what the tables predict at');
  note(
    ({ ambiguous }) => ambiguous,
    () => 'had an ambiguous tree',
  );
  note(
    ({ outcome }) => outcome === 'disconnected',
    () => 'had a disconnected tree',
  );
  note(
    ({ outcome }) => outcome === 'lost',
    () => 'lost a copy on a lossy link',
  );
  note(
    ({ tree }) => tree.some(({ end }) => end === 'cut'),
    () => 'made a storm with too many paths to list',
  );
  return gaps;
}
