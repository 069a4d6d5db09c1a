import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from 'd3-force';
import type { LayoutGraph, Positions } from './layout-graph.ts';

interface Body {
  name: string;
  x: number;
  y: number;
}

/** d3-force has a seeded generator of its own, so a network always gets the same picture. */
export function layOutByForces({ switches, peers, hosts, pitch }: LayoutGraph): Positions {
  const around = new Map(switches.map((name) => [name, [...(peers.get(name) ?? []), ...(hosts.get(name) ?? [])]]));
  const links = [...around].flatMap(([source, targets]) =>
    targets.filter((target) => !peers.has(target) || source < target).map((target) => ({ source, target })),
  );
  const length = pitch + 50;
  const bodies = guessPlaces(switches, peers, length).flatMap((body) => [
    body,
    ...(hosts.get(body.name) ?? []).map((name, n) => ({
      name,
      x: body.x * 1.2 + 20 * Math.cos(n),
      y: body.y * 1.2 + 20 * Math.sin(n),
    })),
  ]);
  const ticks = Math.round(Math.min(300, Math.max(50, 60_000 / bodies.length)));
  const springs = forceLink<Body, (typeof links)[number]>(links)
    .id(({ name }) => name)
    .distance(({ target }) => (peers.has((target as unknown as Body).name) ? length : pitch + 10));
  forceSimulation(bodies)
    .stop()
    .alphaDecay(1 - 0.005 ** (1 / ticks))
    .force('links', springs)
    .force('charge', forceManyBody().strength(-7 * pitch))
    .force('collide', forceCollide(pitch / 2 + 4))
    .force('x', forceX().strength(0.01))
    .force('y', forceY().strength(0.02))
    .tick(ticks);
  return new Map(bodies.map(({ name, x, y }) => [name, { x, y }]));
}

/** Forces alone leave a network folded. Each axis starts as the difference of the distances to two far switches. */
function guessPlaces(switches: string[], peers: LayoutGraph['peers'], length: number): Body[] {
  const pivots: Map<string, number>[] = [];
  for (let pivot = switches[0] ?? ''; pivots.length < 4; ) {
    const distances = new Map([[pivot, 0]]);
    for (const [name, distance] of distances)
      for (const peer of peers.get(name) ?? []) if (!distances.has(peer)) distances.set(peer, distance + 1);
    pivots.push(distances);
    const nearest = (name: string) => Math.min(...pivots.map((each) => each.get(name) ?? 0));
    pivot = switches.reduce((best, name) => (nearest(name) > nearest(best) ? name : best), pivot);
  }
  return switches.map((name, index) => {
    const [a = 0, b = 0, c = 0, d = 0] = pivots.map((each) => (each.get(name) ?? 0) * length * 0.5);
    return { name, x: a - b + Math.cos(index), y: c - d + Math.sin(index) };
  });
}
