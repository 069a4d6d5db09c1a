import type { Field, Header } from '../packet/header.ts';
import { HeaderSet } from '../packet/header-set.ts';

/** How a host's kernel would send a packet, or why it would not. */
export interface Way {
  port?: number;
  /** The port's MAC address, and the IP address that the packet would come from. */
  mac?: bigint;
  source?: bigint;
  /** The MAC address that the host would send to. Absent where that is the destination's own. */
  nextMac?: bigint;
  hasNoRoute?: boolean;
  failure?: string;
}

/** Gives a header the addresses that its host would, wherever the set of `headers` leaves them open. */
export function steerHeader(header: Header, headers: HeaderSet, { mac, source, nextMac }: Way): Header {
  const sourceField = header.ip6Dst ? 'ip6Src' : 'ipSrc';
  const wanted: [Field, bigint | undefined][] = [
    ['ethDst', nextMac],
    ['ethSrc', mac],
    [sourceField, source],
  ];
  const steered = { ...header };
  for (const [field, value] of wanted)
    if (value !== undefined && headers.has({ ...steered, [field]: value })) steered[field] = value;
  return steered;
}

/** Whether every member of the set has this header's value in the field. */
export function fixesField(headers: HeaderSet, header: Header, field: Field): boolean {
  return headers.minus(HeaderSet.where(field, header[field])).isEmpty();
}
