import { TextError } from '../../input/problem.ts';
import { formatIpv4, formatIpv6, formatMac } from '../../packet/address.ts';
import { IP_PROTO } from '../../packet/protocols.ts';
import { countBits, fillBits } from '../rules/fields.ts';
import type { ActionField, Match } from '../rules/rule.ts';

/** One of ONOS's criteria or instructions. */
export type Clause = { type: string } & Record<string, string | number>;

const TRANSPORTS = new Map(Object.entries(IP_PROTO).map(([name, id]) => [BigInt(id), name.replace('6', 'v6')]));

export function refuse(what: string, fix = 'remove it, or use another kind of controller'): never {
  throw new TextError(`rules go through ONOS's REST API, which cannot carry ${what}; ${fix}`);
}

export function findValue({ fields }: Match, name: ActionField): bigint | undefined {
  return fields.find(({ field }) => field === name)?.value;
}

export function findTransport(match: Match): string | undefined {
  return TRANSPORTS.get(findValue(match, 'ipProto') ?? 0n);
}

export function isArp(match: Match): boolean {
  return [0x806n, 0x8035n].includes(findValue(match, 'ethType') ?? 0n);
}

export function isWhole(field: ActionField, mask: bigint): boolean {
  return mask === fillBits(countBits(field));
}

export function formatAddress(field: ActionField, value: bigint): string {
  if (field.startsWith('eth')) return formatMac(value);
  return field.startsWith('ip6') ? formatIpv6(value) : formatIpv4(value);
}

export function nameEnd(field: ActionField): 'SRC' | 'DST' {
  return /src/i.test(field) ? 'SRC' : 'DST';
}
