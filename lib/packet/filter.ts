import { TextError } from '../input/problem.ts';
import type { Addresses } from './address.ts';
import { BUILDABLE } from './buildable.ts';
import { parseExpression } from './filter/expression.ts';
import type { FrameFilter } from './filter/match-frame.ts';
import { boundHeaders, matchHeaders } from './filter/match-headers.ts';
import { Tokens } from './filter/tokens.ts';
import { HeaderSet, HeaderSetLimitError } from './header-set.ts';

export { BUILDABLE } from './buildable.ts';
export { type FrameFilter, matchesFrame, testFrame } from './filter/match-frame.ts';

/** A filter of a scenario, which stands for the headers of probes and can test real frames too. */
export interface PacketFilter extends FrameFilter {
  text: string;
  /** A part of `BUILDABLE`, never empty. */
  headers: HeaderSet;
  /** No probe can be built for it, so `headers` only suggests which addresses its packets have. */
  isUnbuildable?: true;
}

const CONTRADICTION =
  'no packet satisfies this filter; look for conditions that exclude each other, and note that "and" and "or" ' +
  'bind equally, from left to right';
const MAX_FILTER_CHARACTERS = 2 ** 20;

/** Reads a filter that selects the frames that tcpdump would. Names of `hosts` stand for their addresses. Throws `TextError`. */
export function parseCaptureFilter(text: string, hosts: ReadonlyMap<string, Addresses> = new Map()): FrameFilter {
  if (text.length > MAX_FILTER_CHARACTERS) {
    throw new TextError(`the filter is longer than ${MAX_FILTER_CHARACTERS} characters; split it into several`);
  }
  const condition = text.trim() === '' ? undefined : parseExpression(new Tokens(text), hosts);
  return { condition, isOfScenario: false };
}

/** Reads a filter for which probes are built. Names of `hosts` stand for their addresses. Throws `TextError`. */
export function parseFilter(text: string, hosts: ReadonlyMap<string, Addresses> = new Map()): PacketFilter {
  const { condition } = parseCaptureFilter(text, hosts);
  if (condition === undefined) return { text, condition, isOfScenario: true, headers: BUILDABLE };
  let matched = false;
  const headers = computeHeaders(() => {
    const matches = matchHeaders(condition);
    matched = !matches.isEmpty();
    return matches.and(BUILDABLE);
  });
  if (!headers.isEmpty()) return { text, condition, isOfScenario: true, headers };
  throw new TextError(
    matched
      ? 'no packet that flowtree can build satisfies this filter; it builds Ethernet II frames with at most one ' +
          'VLAN tag and no IPv6 extension header'
      : CONTRADICTION,
  );
}

/** Reads a scenario's filter that only tests frames, so it may ask for what no probe has. Throws `TextError`. */
export function parseCheckFilter(text: string, hosts: ReadonlyMap<string, Addresses> = new Map()): PacketFilter {
  const { condition } = parseCaptureFilter(text, hosts);
  try {
    return parseFilter(text, hosts);
  } catch (error) {
    if (!(error instanceof TextError) || condition === undefined) throw error;
  }
  const bound = computeHeaders(() => boundHeaders(condition));
  if (bound.isEmpty()) throw new TextError(CONTRADICTION);
  const headers = bound.overlaps(BUILDABLE) ? bound.and(BUILDABLE) : BUILDABLE;
  return { text, condition, isOfScenario: true, headers, isUnbuildable: true };
}

function computeHeaders(build: () => HeaderSet): HeaderSet {
  try {
    return HeaderSet.compute(build);
  } catch (error) {
    throw error instanceof HeaderSetLimitError ? new TextError(error.message) : error;
  }
}
