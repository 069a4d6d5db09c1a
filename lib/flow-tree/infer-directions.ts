import type { Graph } from '../topology/graph.ts';
import type { Observation } from './flow-tree.ts';

/** An observation as the paper has it, where the direction may be unknown. */
export type Sighting = Omit<Observation, 'direction'> & { direction?: Observation['direction'] };

/** A sighting is an ingress when a copy is on its way to that port, and else an egress. Known directions are kept. */
export function inferDirections(graph: Graph, source: string, sightings: Sighting[]): Observation[] {
  const onTheirWay = new Map<string, number>();
  const count = (node: string, port: number, change: number) => {
    const before = onTheirWay.get(`${port} ${node}`) ?? 0;
    onTheirWay.set(`${port} ${node}`, Math.max(0, before + change));
    return before;
  };
  const send = (node: string, port: number) => {
    const peer = graph.peerOf(node, port);
    if (peer) count(peer.node, peer.port, 1);
  };
  for (const port of graph.portsOf(source)) send(source, port);
  return sightings
    .toSorted((a, b) => a.timeNs - b.timeNs)
    .map((sighting) => {
      const direction = sighting.direction ?? (count(sighting.switch, sighting.port, 0) > 0 ? 'ingress' : 'egress');
      if (direction === 'ingress') count(sighting.switch, sighting.port, -1);
      else send(sighting.switch, sighting.port);
      return { ...sighting, direction };
    });
}
