import { parseAt } from '../input/parse-at.ts';
import type { Text } from '../input/value.ts';
import { type PacketFilter, parseFilter } from '../packet/filter.ts';
import type { NameContext } from '../topology/lookup.ts';

const ADDRESS_BY_NAME = /\b(host|src|dst)\s+(?!port|net\b)/;

export function readFilter(source: Text, { network, problems }: NameContext): PacketFilter | undefined {
  // The filter may name a host that a broken topology has left out.
  if (!network.hasAllNodes && ADDRESS_BY_NAME.test(source.text)) return undefined;
  return parseAt(source, (text) => parseFilter(text, network.addresses), problems);
}
