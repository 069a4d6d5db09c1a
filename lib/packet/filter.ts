import { TextError } from '../input/problem.ts';
import type { Addresses } from './address.ts';
import { BUILDABLE } from './buildable.ts';
import { parseExpression } from './filter/expression.ts';
import { Tokens } from './filter/tokens.ts';
import { HeaderSet, HeaderSetLimitError } from './header-set.ts';

export { BUILDABLE } from './buildable.ts';

export interface PacketFilter {
  text: string;
  /** A part of `BUILDABLE`, never empty. */
  headers: HeaderSet;
}

const MAX_FILTER_CHARACTERS = 2 ** 20;

/** Reads a pcap-filter expression, in which the names of `hosts` stand for their addresses. Throws `TextError`. */
export function parseFilter(text: string, hosts: ReadonlyMap<string, Addresses> = new Map()): PacketFilter {
  if (text.length > MAX_FILTER_CHARACTERS) {
    throw new TextError(`the filter is longer than ${MAX_FILTER_CHARACTERS} characters; split it into several`);
  }
  if (text.trim() === '') return { text, headers: BUILDABLE };
  let matched = false;
  try {
    const headers = HeaderSet.compute(() => {
      const matches = parseExpression(new Tokens(text), hosts);
      matched = !matches.isEmpty();
      return matches.and(BUILDABLE);
    });
    if (!headers.isEmpty()) return { text, headers };
  } catch (error) {
    throw error instanceof HeaderSetLimitError ? new TextError(error.message) : error;
  }
  throw new TextError(
    matched
      ? 'no packet that flowtree can build satisfies this filter; it builds Ethernet II frames with at most one ' +
          'VLAN tag and no IPv6 extension header'
      : 'no packet satisfies this filter; look for conditions that exclude each other, and note that "and" and "or" ' +
          'bind equally, from left to right',
  );
}
