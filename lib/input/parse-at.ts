import { findLookAlike } from './look-alikes.ts';
import { TextError } from './problem.ts';
import type { ProblemList } from './problem-list.ts';
import type { Text } from './value.ts';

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
