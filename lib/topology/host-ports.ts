import { type DataPlane, type Host, type HostPort, type Link, NO_ADDRESS } from './data-plane.ts';
import { isInSubnet } from './subnets.ts';

/** By host name: every port of each host, in rising order, also where the host has only one. */
export function mapHostPorts({ hosts, links }: Pick<DataPlane, 'hosts' | 'links'>): Map<string, HostPort[]> {
  const numbers = mapPortNumbers(links);
  return new Map(
    hosts.map((host) => [
      host.name,
      host.ports ?? [{ port: numbers.get(host.name)?.[0] ?? 1, ...soleAddresses(host) }],
    ]),
  );
}

/** By node name: the ports that have a link, in the order of the links. */
export function mapPortNumbers(links: Link[]): Map<string, number[]> {
  const numbers = new Map<string, number[]>();
  for (const { node, port } of links.flatMap(({ a, b }) => [a, b])) {
    if (!numbers.get(node)?.push(port)) numbers.set(node, [port]);
  }
  return numbers;
}

/** A host's addresses of one family, with their prefix lengths, in the order of its ports. */
export function listAddresses(host: Host, key: 'ip' | 'ip6'): string[] {
  return (host.ports ?? [soleAddresses(host)]).flatMap((port) => port[key] ?? []);
}

/**
 * The address by which `from` knows `to`: one in a subnet of its own, or else the first. It is IPv6 only where one of
 * the two has no IPv4 address. It has no prefix length.
 */
export function chooseDestination(from: Host, to: Host): string | undefined {
  for (const key of ['ip', 'ip6'] as const) {
    const [own, theirs] = [listAddresses(from, key), listAddresses(to, key)];
    const address = theirs.find((one) => own.some((subnet) => isInSubnet(one, subnet))) ?? theirs[0];
    if (own.length > 0 && address) return address.split('/')[0];
  }
  return undefined;
}

/** Linux's name for the device of a host's first, second... port, as Mininet gives it: `h1-eth0`, `h1-eth1`. */
export function nameHostDevice(host: string, rank: number): string {
  return `${host}-eth${rank}`;
}

function soleAddresses({ ip, ip6, mac }: Host): Omit<HostPort, 'port'> {
  return { ...(ip !== NO_ADDRESS && { ip }), ...(ip6 && { ip6 }), mac };
}
