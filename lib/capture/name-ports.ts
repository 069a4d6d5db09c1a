import { type DataPlane, formatPort, type Port } from '../topology/data-plane.ts';

/**
 * Finds the port that an interface or a file is named after: `s1:2`, `s1-eth2`, `s1_2`, or for a host `h1` and
 * `h1-eth0`. A file's name may have more around it, set off by a dot, a hyphen or an underscore.
 */
export function makePortFinder({ hosts, links }: DataPlane): (name: string) => Port | undefined {
  const isHost = new Set(hosts.map(({ name }) => name));
  const ports = new Map<string, Port>();
  const ends = links.flatMap(({ a, b }) => [a, b]);
  for (const end of ends) {
    const { node, port } = end;
    const names = isHost.has(node)
      ? [node, `${node}-eth0`]
      : ['-eth', '_eth', '-', '_', '.'].map((mark) => node + mark + port);
    for (const name of names) ports.set(name, end);
  }
  for (const end of ends) ports.set(formatPort(end), end);
  return (name) => {
    const cuts = [...name.slice(0, 255).matchAll(/[-_. ]/g)].map(({ index }) => index);
    const parts = [0, ...cuts.map((at) => at + 1)].flatMap((from) =>
      [name.length, ...cuts].map((to) => name.slice(from, to)),
    );
    return ports.get(parts.sort((a, b) => b.length - a.length).find((part) => ports.has(part)) ?? '');
  };
}
