import { type Addresses, parseAddresses } from '../packet/address.ts';
import { chooseHeader } from '../packet/choose.ts';
import type { Header } from '../packet/header.ts';
import type { HeaderSet } from '../packet/header-set.ts';
import { type Host, type HostPort, NO_ADDRESS } from './data-plane.ts';
import { chooseDestination, listAddresses } from './host-ports.ts';
import { stripPrefix } from './hosts.ts';
import { IPV4, IPV6 } from './subnets.ts';

export type Addresser = (headers: HeaderSet, from: string, to: string | null) => Header;

const MAX_REMEMBERED = 10_000;

/** Chooses headers for probes between these hosts. With no `to`, a packet for a host's IP address gets its MAC too. */
export function makeAddresser(hosts: Host[]): Addresser {
  const byName = mapAddresses(hosts);
  const findOwner = makeOwnerFinder(hosts);
  const hostsByName = new Map(hosts.map((host) => [host.name, host]));
  const findFacing = (fromName: string, toName: string): Addresses | undefined => {
    const [from, to] = [hostsByName.get(fromName), hostsByName.get(toName)];
    const address = from && to?.ports && chooseDestination(from, to);
    const port = to?.ports?.find(({ ip, ip6 }) => [ip, ip6].some((own) => own && stripPrefix(own) === address));
    return port ? describePort(port) : byName.get(toName);
  };
  const findPort = (name = '', { ipDst, ip6Dst }: Header): Addresses | undefined => {
    const ports = hostsByName.get(name)?.ports?.map(describePort);
    const hasAddress = (port: Addresses) =>
      ipDst ? parseAddresses(port).ip === ipDst : parseAddresses(port).ip6 === ip6Dst;
    return ports?.find(hasAddress) ?? byName.get(name);
  };
  const choose: Addresser = (headers, fromName, toName) => {
    const from = byName.get(fromName);
    if (from === undefined) throw new RangeError(`there is no host ${fromName}`);
    const to = toName === null ? undefined : findFacing(fromName, toName);
    const first = chooseHeader(headers, { from, to });
    const ownerName = findOwner(first);
    // The MAC address is that of the port which has the packet's IP address.
    const owner = to === undefined || ownerName === toName ? findPort(ownerName, first) : undefined;
    const isArp = first.ethType === 0x0806n;
    return owner && owner !== to && (to || !isArp) ? chooseHeader(headers, { from, to: owner }) : first;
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
  return new Map(hosts.map((host) => [host.name, describePort(host)]));
}

function describePort({ mac, ip = NO_ADDRESS, ip6 }: Omit<HostPort, 'port'>): Addresses {
  return { mac, ip: stripPrefix(ip), ip6: ip6 && stripPrefix(ip6) };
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
