import type { Files } from '../input/files.ts';
import { formatCount, LIMITS } from '../input/limits.ts';
import { findLookAlike } from '../input/look-alikes.ts';
import { type Place, TextError } from '../input/problem.ts';
import type { ProblemList } from '../input/problem-list.ts';
import type { Text } from '../input/value.ts';
import type { Network } from './network.ts';

/**
 * What the readers of one scenario share. A reader that meets a mistake reports it and returns what it can: a
 * scenario with any problem is thrown away.
 */
export interface Context {
  file: string;
  files: Files;
  problems: ProblemList;
  network: Network;
  /** By switch name. */
  groupIds: Map<string, number[]>;
  hasAllGroups: boolean;
  hasController: boolean;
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

/** Runs a parser of rules or filters, and reports its complaint at the character that it points to. */
export function parseAt<T>(source: Text, parse: (text: string) => T, problems: ProblemList): T | undefined {
  try {
    return parse(source.text);
  } catch (error) {
    if (!(error instanceof TextError)) throw error;
    const { offset, message } = findLookAlike(source.text) ?? error;
    return problems.add(source.placeAt(offset), message);
  }
}
