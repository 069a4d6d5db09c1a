import type { Graph } from '../topology/graph.ts';
import type { Observation } from './flow-tree.ts';
import { hasMacOf } from './host-ends.ts';

/** An observation as the paper has it, where the direction may be unknown. */
export type Sighting = Omit<Observation, 'direction'> & { direction?: Observation['direction'] };

const MAX_WAITING = 256;

/**
 * As in the paper, a sighting is an ingress when a copy is on its way to that port, and else an egress. Captures have
 * coarse or differing clocks, so a sighting that is timed before its cause is moved to just after that cause.
 */
export function inferDirections(graph: Graph, source: string, sightings: Sighting[]): Observation[] {
  const onTheirWay = new Map<string, number>();
  const reached = new Set([source]);
  const observations: Observation[] = [];
  const send = (node: string, port: number) => {
    const peer = graph.peerOf(node, port);
    const key = `${peer?.port} ${peer?.node}`;
    onTheirWay.set(key, (onTheirWay.get(key) ?? 0) + 1);
  };
  const place = (sighting: Sighting) => {
    const key = `${sighting.port} ${sighting.switch}`;
    const peer = graph.peerOf(sighting.switch, sighting.port);
    // A host that has been sent a copy may forward it, and is not observed as it does.
    const isForwarded =
      peer !== undefined &&
      graph.isHost(peer.node) &&
      !graph.isHost(sighting.switch) &&
      reached.has(peer.node) &&
      (sighting.direction === 'ingress' ||
        (!sighting.direction && peer.node !== source && hasMacOf(graph, peer.node, peer.port, sighting.frame, 6)));
    const coming = onTheirWay.get(key) || Number(isForwarded);
    const direction = sighting.direction ?? (coming > 0 ? 'ingress' : 'egress');
    if (direction === 'ingress' ? coming === 0 : !reached.has(sighting.switch)) return false;
    if (direction === 'egress') send(sighting.switch, sighting.port);
    else onTheirWay.set(key, coming - 1);
    if (direction === 'egress' && peer && graph.isHost(peer.node)) reached.add(peer.node);
    reached.add(sighting.switch);
    observations.push({
      ...sighting,
      direction,
      timeNs: Math.max(sighting.timeNs, observations.at(-1)?.timeNs ?? -Infinity),
    });
    return true;
  };

  for (const port of graph.portsOf(source)) send(source, port);
  const waiting: Sighting[] = [];
  const strays: Sighting[] = [];
  for (const sighting of sightings.toSorted((a, b) => a.timeNs - b.timeNs)) {
    if (!place(sighting)) (waiting.length < MAX_WAITING ? waiting : strays).push(sighting);
    else for (let at = waiting.findIndex(place); at >= 0; at = waiting.findIndex(place)) waiting.splice(at, 1);
  }
  return [...observations, ...[...waiting, ...strays].map((one) => ({ ...one, direction: one.direction ?? 'egress' }))];
}
