import type { ProblemList } from '../input/problem-list.ts';
import { quote } from '../input/wording.ts';
import { formatIpv4, formatIpv6, parseIpv4, parseIpv6 } from '../packet/address.ts';
import type { Written } from './draft.ts';

/** `key` is the field of a port that holds such an address, and `prefix` the length where none is written. */
export const IPV4 = {
  name: 'IPv4',
  key: 'ip',
  parse: parseIpv4,
  format: formatIpv4,
  bits: 32,
  prefix: 8,
  example: '10.0.0.1/8',
} as const;

export const IPV6 = {
  name: 'IPv6',
  key: 'ip6',
  parse: parseIpv6,
  format: formatIpv6,
  bits: 128,
  prefix: 64,
  example: 'fd00::1/64',
} as const;

export type Family = typeof IPV4 | typeof IPV6;

export function familyOf(address: string): Family {
  return address.includes(':') ? IPV6 : IPV4;
}

/** Returns the address in its usual spelling, with a prefix length. */
export function readIp({ text, place }: Written, family: Family, problems: ProblemList): string | undefined {
  const [address = '', prefix = String(family.prefix), extra] = text.split('/');
  const value = family.parse(address);
  if (value === undefined || extra !== undefined || !/^\d+$/.test(prefix) || Number(prefix) > family.bits) {
    return problems.add(place, `${quote(text)} is not an ${family.name} address; write one like ${family.example}`);
  }
  return `${family.format(value)}/${Number(prefix)}`;
}

/** An address with no prefix length stands for itself alone. */
export function prefixLengthOf(address: string): number {
  return Number(address.split('/')[1] ?? familyOf(address).bits);
}

/** `10.0.1.0/24` for `10.0.1.7/24`. */
export function subnetOf(address: string, length = prefixLengthOf(address)): string {
  const { parse, format, bits } = familyOf(address);
  const spare = BigInt(bits - length);
  return `${format(((parse(address.split('/')[0] ?? '') ?? 0n) >> spare) << spare)}/${length}`;
}

/** Whether `address` is in the subnet of `own`, which has a prefix length. */
export function isInSubnet(address: string, own: string | undefined): boolean {
  if (own === undefined || familyOf(own) !== familyOf(address)) return false;
  return subnetOf(address, prefixLengthOf(own)) === subnetOf(own);
}
