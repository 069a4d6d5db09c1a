import type { Draft, DraftAddresses, DraftEnd, DraftHost } from '../draft.ts';

/** Other formats write a port's addresses on its link. */
export interface ImportedEnd extends DraftEnd {
  addresses?: DraftAddresses;
}

/** Numbers the ports of the hosts from 1, and gives each host the addresses that are on its links. */
export function settleHostEnds(draft: Draft): Draft {
  const links = draft.links.map((link) => ({ ...link, a: { ...link.a }, b: { ...link.b } }));
  const ends = new Map(draft.hosts.map(({ name }): [string, ImportedEnd[]] => [name.text, []]));
  for (const end of links.flatMap(({ a, b }) => [a, b])) ends.get(end.node)?.push(end);
  const hosts = draft.hosts.map((host) => settleHost(host, ends.get(host.name.text) ?? []));
  return { ...draft, hosts, links };
}

function settleHost(host: DraftHost, ends: ImportedEnd[]): DraftHost {
  // Elsewhere a host's first interface is often number 0.
  const shift = ends.some(({ port }) => port === 0) ? 1 : 0;
  for (const end of ends) if (end.port !== undefined) end.port += shift;
  if (!ends.some(({ addresses = {} }) => Object.values(addresses).some(Boolean))) return { ...host, isImported: true };
  const taken = new Set(ends.map(({ port }) => port));
  let free = 1;
  const ports = ends.map((end) => {
    while (taken.has(free)) free++;
    end.port ??= free++;
    return { port: end.port, place: end.place, ...end.addresses };
  });
  // As in Mininet, a host's own address replaces the one that a link gives to its first port.
  const [first] = ports.sort((a, b) => a.port - b.port);
  for (const key of ['ip', 'ip6', 'mac'] as const) if (first && host[key]) first[key] = undefined;
  return { ...host, ports, isImported: true };
}
