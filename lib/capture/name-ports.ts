import { type DataPlane, formatPort, type Port } from '../topology/data-plane.ts';
import { mapHostPorts, nameHostDevice } from '../topology/host-ports.ts';

/**
 * Finds the port that an interface or a file is named after: `s1:2`, `s1-eth2`, `s1_2`, or for a host `h1` and
 * `h1-eth0`. A file's name may have more around it, set off by a dot, a hyphen or an underscore.
 */
export function makePortFinder(plane: DataPlane): (name: string) => Port | undefined {
  const hostPorts = mapHostPorts(plane);
  const ports = new Map<string, Port>();
  const ends = plane.links.flatMap(({ a, b }) => [a, b]);
  for (const end of ends) {
    const { node, port } = end;
    const rank = hostPorts.get(node)?.findIndex((one) => one.port === port);
    const names =
      rank === undefined
        ? ['-eth', '_eth', '-', '_', '.'].map((mark) => node + mark + port)
        : [nameHostDevice(node, rank), ...(rank === 0 ? [node] : [])];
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
