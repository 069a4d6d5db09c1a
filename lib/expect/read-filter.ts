import { parseAt } from '../input/parse-at.ts';
import type { Text } from '../input/value.ts';
import { type PacketFilter, parseCheckFilter, parseFilter } from '../packet/filter.ts';
import type { NameContext } from '../topology/lookup.ts';

const ADDRESS_BY_NAME = /\b(host|src|dst)\s+(?!port|net\b)/;

/** With `isOnlyCheck` the filter only tests frames and builds no probe, so more of the syntax is allowed. */
export function readFilter(
  source: Text,
  { network, problems }: NameContext,
  isOnlyCheck = false,
): PacketFilter | undefined {
  // The filter may name a host that a broken topology has left out.
  if (!network.hasAllNodes && ADDRESS_BY_NAME.test(source.text)) return undefined;
  const parse = isOnlyCheck ? parseCheckFilter : parseFilter;
  return parseAt(source, (text) => parse(text, network.addresses), problems);
}
