import type { Host } from '../topology/data-plane.ts';
import { stripPrefix } from '../topology/hosts.ts';
import { type Addresses, parseAddresses } from './address.ts';
import { chooseHeader } from './choose.ts';
import type { Header } from './header.ts';
import type { HeaderSet } from './header-set.ts';

export type Addresser = (headers: HeaderSet, from: string, to: string | null) => Header;

/** Chooses headers for probes between these hosts. With no `to`, a packet for a host's IP address gets its MAC too. */
export function makeAddresser(hosts: Host[]): Addresser {
  const byName = new Map<string | null, Addresses>(
    hosts.map(({ name, mac, ip, ip6 }) => [name, { mac, ip: stripPrefix(ip), ip6: ip6 && stripPrefix(ip6) }]),
  );
  const owners = new Map<bigint, Addresses>();
  for (const addresses of byName.values()) {
    const { ip, ip6 } = parseAddresses(addresses);
    owners.set(ip, addresses).set(ip6, addresses);
  }
  return (headers, fromName, toName) => {
    const [from, to] = [byName.get(fromName), byName.get(toName)];
    if (from === undefined) throw new RangeError(`there is no host ${fromName}`);
    const header = chooseHeader(headers, { from, to });
    const owner = to === undefined ? owners.get(header.ipDst || header.ip6Dst) : undefined;
    const isArp = header.ethType === 0x0806n;
    return owner && !isArp ? chooseHeader(headers, { from, to: owner }) : header;
  };
}
