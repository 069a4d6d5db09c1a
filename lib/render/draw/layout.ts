import type { DataPlane } from '../../topology/data-plane.ts';
import { mapPortNumbers } from '../../topology/host-ports.ts';
import { layOutByForces } from './layout-forces.ts';
import type { LayoutGraph, Positions } from './layout-graph.ts';
import { layOutLayers } from './layout-layers.ts';
import { measureNode, type Point, RADIUS } from './svg.ts';

const MAX_TOUR = 8;

/** Layers, a chain, a ring or a torus are drawn as such, and anything else by forces. Deterministic. */
export function layOutTopology(plane: DataPlane): Positions {
  const graph = buildGraph(plane);
  const positions = layOutLayers(graph) ?? layOutRegular(graph) ?? layOutByForces(graph);
  const bottom = [...positions.values()].reduce((most, { y }) => Math.max(most, y), 0);
  const loose = plane.hosts.filter(({ name }) => !positions.has(name));
  for (const [index, { name }] of loose.entries()) positions.set(name, { x: index * graph.pitch, y: bottom + 80 });
  return positions;
}

function buildGraph({ hosts, switches, links }: DataPlane): LayoutGraph {
  const ports = mapPortNumbers(links);
  const inner = new Set(switches.map(({ name }) => name));
  for (const { name } of hosts) if ((ports.get(name)?.length ?? 0) > 1) inner.add(name);
  // Of two hosts that have only each other, one must hold the other in place.
  for (const { a, b } of links) if (!inner.has(a.node) && !inner.has(b.node)) inner.add(a.node);
  const graph: LayoutGraph = {
    switches: [...inner],
    peers: new Map([...inner].map((name) => [name, new Set()])),
    hosts: new Map([...inner].map((name) => [name, []])),
    pitch: 2 * [...hosts, ...switches].reduce((most, { name }) => Math.max(most, measureNode(name)), RADIUS) + 22,
  };
  for (const [from, to] of links.flatMap(({ a, b }) => [[a.node, b.node] as const, [b.node, a.node] as const])) {
    if (!graph.peers.has(to)) graph.hosts.get(from)?.push(to);
    else if (from !== to) graph.peers.get(from)?.add(to);
  }
  return inner.size > switches.length ? { ...graph, switches: listAlongLinks(graph) } : graph;
}

/** Routers are declared apart from the switches, so the written order does not show a chain or a ring. */
function listAlongLinks({ switches, peers }: LayoutGraph): string[] {
  const listed = new Set<string>();
  const ends = switches.filter((name) => peers.get(name)?.size === 1);
  const waiting = [...ends, ...switches].reverse();
  for (let name = waiting.pop(); name !== undefined; name = waiting.pop()) {
    if (listed.has(name)) continue;
    listed.add(name);
    waiting.push(...[...(peers.get(name) ?? [])].reverse());
  }
  return [...listed];
}

/** For switches that are declared in order, with a host or none each. */
function layOutRegular({ switches, peers, hosts, pitch }: LayoutGraph): Positions | undefined {
  if ([...hosts.values()].some(({ length }) => length > 1)) return undefined;
  const count = switches.length;
  const order = new Map(switches.map((name, index) => [name, index]));
  const spans = switches.flatMap((name, index) =>
    [...(peers.get(name) ?? [])].map((peer) => (order.get(peer) ?? 0) - index).filter((span) => span > 0),
  );
  const place = (locate: (index: number) => [own: Point, host: Point]): Positions =>
    new Map(
      switches.flatMap((name, index) => {
        const [own, host] = locate(index);
        return [[name, own] as const, ...(hosts.get(name) ?? []).map((each) => [each, host] as const)];
      }),
    );
  const inCell = (column: number, row: number): [Point, Point] => {
    const [x, y] = [column * (2 * pitch + 20), row * 140];
    return [
      { x, y },
      { x: x + pitch, y: y + 60 },
    ];
  };
  const isChain = spans.every((span) => span === 1);
  const isRing = spans.every((span) => span === 1 || span === count - 1);
  if (isChain || (isRing && count > 24)) {
    const columns = Math.max(7, Math.ceil(Math.sqrt(count * 1.5)));
    // In a single row, a host straight below its switch is clear of parallel links.
    const inRow = (index: number): [Point, Point] => {
      const [own] = inCell(index, 0);
      return [own, { x: own.x, y: 80 }];
    };
    if (count <= columns) return place(inRow);
    return place((index) => {
      const row = Math.floor(index / columns);
      return inCell(row % 2 ? columns - 1 - (index % columns) : index % columns, row);
    });
  }
  const tour = count <= MAX_TOUR ? findTour(switches.slice(0, 1), peers) : undefined;
  if (tour || isRing || (count > 4 && spans.length === (count * (count - 1)) / 2)) {
    const radius = Math.max(pitch + 44, (count * (pitch + 34)) / (2 * Math.PI));
    return place((index) => {
      const angle = (2 * Math.PI * (tour?.indexOf(switches[index] ?? '') ?? index)) / count;
      const at = (distance: number) => ({ x: -distance * Math.cos(angle), y: -distance * Math.sin(angle) });
      return [at(radius), at(radius + pitch + 20)];
    });
  }
  for (let columns = 2; count >= 6 && spans.length >= 1.5 * count && columns <= count / 2; columns++) {
    if (count % columns === 0 && spans.every((span) => [1, columns - 1, columns, count - columns].includes(span)))
      return place((index) => inCell(index % columns, Math.floor(index / columns)));
  }
  return undefined;
}

/** A round trip through every switch. On a circle in that order, few links cross. */
function findTour(start: string[], peers: LayoutGraph['peers']): string[] | undefined {
  const next = peers.get(start.at(-1) ?? '') ?? new Set();
  if (start.length === peers.size) return next.has(start[0] ?? '') ? start : undefined;
  for (const peer of next) {
    const tour = start.includes(peer) ? undefined : findTour([...start, peer], peers);
    if (tour) return tour;
  }
  return undefined;
}
