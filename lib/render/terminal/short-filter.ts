import { countOf } from '../../input/wording.ts';
import { formatMac } from '../../packet/address.ts';

export const MAX_FILTER_CHARACTERS = 60;

/** A MAC address under a mask, which a filter has to spell as bytes. The second half is absent if its mask is 0. */
const MASKED_MAC =
  /(?<!not )ether\[([06]):4\] & (0x[\da-f]+|\d) = (0x[\da-f]+|\d)\b(?: and ether\[(4|10):2\] & (0x[\da-f]+|\d) = (0x[\da-f]+|\d)\b)?/g;

interface Summary {
  /** What all packets of the first kind have. */
  terms: string[];
  /** How many alternatives the filter has, once its parentheses are multiplied out. */
  kinds: number;
  /** Some packets that have the terms do not match. */
  hasExceptions: boolean;
}

/**
 * A long filter's first alternative, without what it excludes: `tcp and dst port 22, and 5 more kinds`. It is for reading, and
 * says when it leaves something out. Undefined if the filter only excludes.
 */
export function shortenFilter(filter: string): string | undefined {
  if (filter.length <= MAX_FILTER_CHARACTERS) return filter;
  const spelled = filter.replace(MASKED_MAC, spellMac);
  if (spelled.length <= MAX_FILTER_CHARACTERS) return spelled;
  const { terms, kinds, hasExceptions } = summarize(spelled);
  const kept = terms.filter((_, index) => terms.slice(0, index + 1).join(' and ').length <= MAX_FILTER_CHARACTERS);
  if (kept.length === 0) return undefined;
  return [
    kept.join(' and '),
    ...(hasExceptions || kept.length < terms.length ? ['with exceptions'] : []),
    ...(kinds > 1 ? [`and ${countOf(kinds - 1, 'more kind')}`] : []),
  ].join(', ');
}

function spellMac(
  whole: string,
  at: string,
  mask: string,
  value: string,
  lowAt?: string,
  lowMask = '0',
  lowValue = '0',
) {
  if (lowAt !== undefined && Number(lowAt) !== Number(at) + 4) return whole;
  const join = (high: string, low: string) => formatMac((BigInt(high) << 16n) | BigInt(low));
  return `ether ${at === '0' ? 'dst' : 'src'} ${join(value, lowValue)}/${join(mask, lowMask)}`;
}

function summarize(filter: string): Summary {
  const { parts, joiners } = splitOutsideParentheses(filter);
  const unspoken = { terms: [], kinds: 1, hasExceptions: true };
  // Only a filter that a user wrote mixes the two without parentheses.
  if (joiners.size > 1) return unspoken;
  if (parts.length === 1) {
    if (/^(not\b|!)/.test(filter)) return unspoken;
    if (filter.startsWith('(') && filter.endsWith(')')) return summarize(filter.slice(1, -1));
    return { terms: [filter], kinds: 1, hasExceptions: false };
  }
  const summaries = parts.map(summarize);
  if (joiners.has('or')) {
    const first = summaries.find(({ terms }) => terms.length > 0) ?? unspoken;
    return { ...first, kinds: summaries.reduce((sum, { kinds }) => sum + kinds, 0) };
  }
  return {
    terms: summaries.flatMap(({ terms }) => terms),
    kinds: summaries.reduce((product, { kinds }) => product * kinds, 1),
    hasExceptions: summaries.some(({ hasExceptions }) => hasExceptions),
  };
}

function splitOutsideParentheses(filter: string): { parts: string[]; joiners: Set<string> } {
  const parts: string[] = [];
  const joiners = new Set<string>();
  let depth = 0;
  let start = 0;
  for (const { 0: token, index } of filter.matchAll(/[()]|\b(?:and|or)\b|&&|\|\|/g)) {
    if (token === '(') depth++;
    else if (token === ')') depth--;
    else if (depth === 0) {
      parts.push(filter.slice(start, index).trim());
      joiners.add(token === 'or' || token === '||' ? 'or' : 'and');
      start = index + token.length;
    }
  }
  return { parts: [...parts, filter.slice(start).trim()], joiners };
}
