import type { Files } from '../input/files.ts';
import { formatCount, LIMITS } from '../input/limits.ts';
import type { Place } from '../input/problem.ts';
import type { NameContext } from '../topology/lookup.ts';

/**
 * What the readers of one scenario share. A reader that meets a mistake reports it and returns what it can: a
 * scenario with any problem is thrown away.
 */
export interface Context extends NameContext {
  file: string;
  /** Where relative paths start. By default, beside the file. */
  folder?: string;
  files: Files;
  /** By switch name. */
  groupIds: Map<string, number[]>;
  hasAllGroups: boolean;
  /** By switch name. Absent where a switch may have meters that the scenario does not declare. */
  meterIds?: Map<string, number[]>;
  hasController: boolean;
  /** The network is the user's running one. */
  isAttached?: boolean;
  /** The steps will be checked against captures, so no probe is built. */
  isForCaptures: boolean;
  counts: { rules: number; probes: number };
}

export function countTowardsLimit(noun: 'rules' | 'probes', count: number, place: Place, context: Context): void {
  context.counts[noun] += count;
  if (context.counts[noun] <= LIMITS[noun]) return;
  context.problems.stop(
    place,
    `the scenario has more than the limit of ${formatCount(LIMITS[noun])} ${noun}; split it`,
  );
}
