import { TextError } from '../input/problem.ts';
import { BUILDABLE } from './buildable.ts';
import { type PacketFilter, parseFilter } from './filter.ts';
import { separate, surround } from './filter-text-search.ts';
import { findShortest } from './filter-text-values.ts';
import { joinPhrases, type Phrase } from './filter-text-words.ts';
import type { Header } from './header.ts';
import { HeaderSet, HeaderSetLimitError } from './header-set.ts';

const MAX_CHARACTERS = 400;
/** A set with a larger diagram is very unlikely to have a short filter, so no search is made. */
const MAX_NODES = 6000;
/** The empty filter also matches everything, but would be invisible in a report. */
const EVERYTHING = 'ip or not ip';

/**
 * A pcap-filter expression for exactly the buildable members of a set. Undefined when there are none, or when it would
 * be too long to read. It extends the text of `within`, unless that makes it longer.
 */
export function describeHeaders(set: HeaderSet, within?: PacketFilter): string | undefined {
  try {
    return HeaderSet.scratch(() => {
      const on = set.and(BUILDABLE);
      if (on.isEmpty() || on.isLargerThan(MAX_NODES)) return undefined;
      const continued = within && continueFilter(on, within);
      const best = findShortest([
        continued,
        separate(on, BUILDABLE.minus(on), continued?.text.length ?? MAX_CHARACTERS),
      ]);
      return best && (best.text || EVERYTHING);
    });
  } catch (error) {
    if (error instanceof HeaderSetLimitError) return undefined;
    throw error;
  }
}

/** A short filter for a simple part of the set around `header`, which must be one of its buildable members. */
export function describeExample(set: HeaderSet, header: Header): string {
  return HeaderSet.scratch(() => surround(header, set, BUILDABLE.minus(set)).text || EVERYTHING);
}

function continueFilter(on: HeaderSet, within: PacketFilter): Phrase | undefined {
  const text = within.text.trim().replace(/\s+/g, ' ');
  if (text === '' || text.length > MAX_CHARACTERS || !on.minus(within.headers).isEmpty()) return undefined;
  if (!standsAlone(text, within.headers)) return undefined;
  const rest = separate(on, within.headers.minus(on), MAX_CHARACTERS - text.length);
  return rest && joinPhrases('and', [{ text, joiner: /\bor\b|\|\|/.test(text) ? 'or' : 'and' }, rest]);
}

/** A filter that names hosts means nothing without its scenario. */
function standsAlone(text: string, headers: HeaderSet): boolean {
  try {
    return parseFilter(text).headers.equals(headers);
  } catch (error) {
    if (error instanceof TextError) return false;
    throw error;
  }
}
