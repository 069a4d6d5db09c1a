import { type Addresses, parseAddresses } from '../packet/address.ts';
import { chooseHeader } from '../packet/choose.ts';
import type { Header } from '../packet/header.ts';
import type { HeaderSet } from '../packet/header-set.ts';
import type { Host } from './data-plane.ts';
import { listAddresses } from './host-ports.ts';
import { stripPrefix } from './hosts.ts';
import { IPV4, IPV6 } from './subnets.ts';

export type Addresser = (headers: HeaderSet, from: string, to: string | null) => Header;

const MAX_REMEMBERED = 10_000;

/** Chooses headers for probes between these hosts. With no `to`, a packet for a host's IP address gets its MAC too. */
export function makeAddresser(hosts: Host[]): Addresser {
  const byName = mapAddresses(hosts);
  const findOwner = makeOwnerFinder(hosts);
  const choose: Addresser = (headers, fromName, toName) => {
    const [from, to] = [byName.get(fromName), toName === null ? undefined : byName.get(toName)];
    if (from === undefined) throw new RangeError(`there is no host ${fromName}`);
    const header = chooseHeader(headers, { from, to });
    const owner = to === undefined ? byName.get(findOwner(header) ?? '') : undefined;
    const isArp = header.ethType === 0x0806n;
    return owner && !isArp ? chooseHeader(headers, { from, to: owner }) : header;
  };
  // Scenarios send the same probes again after each change, and `within` does so many times.
  const chosen = new Map<string, Header>();
  return (headers, from, to) => {
    const key = `${headers.id}\n${from}\n${to ?? ''}`;
    const known = chosen.get(key);
    if (known) return known;
    const header = choose(headers, from, to);
    if (chosen.size < MAX_REMEMBERED) chosen.set(key, header);
    return header;
  };
}

/** By host name. */
export function mapAddresses(hosts: Host[]): Map<string, Addresses> {
  return new Map(
    hosts.map(({ name, mac, ip, ip6 }) => [name, { mac, ip: stripPrefix(ip), ip6: ip6 && stripPrefix(ip6) }]),
  );
}

/** Finds the host that has a header's destination IP address. */
export function makeOwnerFinder(hosts: Host[]): (header: Header) => string | undefined {
  const owners = new Map<bigint, string>();
  for (const [name, addresses] of mapAddresses(hosts)) {
    const { ip, ip6 } = parseAddresses(addresses);
    owners.set(ip, name).set(ip6, name);
  }
  for (const host of hosts.filter(({ ports }) => ports)) {
    for (const { key, parse } of [IPV4, IPV6]) {
      for (const address of listAddresses(host, key)) owners.set(parse(stripPrefix(address)) ?? 0n, host.name);
    }
  }
  // Zero stands both for a host with no address and for a packet that is not IP.
  owners.delete(0n);
  return ({ ipDst, ip6Dst }) => owners.get(ipDst || ip6Dst);
}
