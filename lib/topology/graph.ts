import type { DataPlane, Link, Port } from './data-plane.ts';

/** A data-plane indexed for look-up. Links in `down` are still wired: only `distance` leaves them out. */
export class Graph {
  readonly plane: DataPlane;
  readonly #hosts: Set<string>;
  readonly #routers: Set<string>;
  readonly #down: ReadonlySet<Link>;
  readonly #ports = new Map<string, Map<number, { link: Link; peer: Port }>>();
  readonly #distances = new Map<string, Map<string, number>>();
  #whole: Graph | undefined;

  constructor(plane: DataPlane, down: ReadonlySet<Link> = new Set()) {
    this.plane = plane;
    this.#hosts = new Set(plane.hosts.map(({ name }) => name));
    this.#routers = new Set(plane.hosts.filter(({ forwarding }) => forwarding).map(({ name }) => name));
    // A copy, since distances are cached and the caller's set changes as links fail.
    this.#down = new Set(down);
    for (const link of plane.links) {
      this.#connect(link.a, link.b, link);
      this.#connect(link.b, link.a, link);
    }
  }

  isHost(name: string): boolean {
    return this.#hosts.has(name);
  }

  /** Whether it is a host that is declared to forward. */
  isRouter(name: string): boolean {
    return this.#routers.has(name);
  }

  linkAt(node: string, port: number): Link | undefined {
    return this.#ports.get(node)?.get(port)?.link;
  }

  peerOf(node: string, port: number): Port | undefined {
    return this.#ports.get(node)?.get(port)?.peer;
  }

  /** In rising order. */
  portsOf(node: string): number[] {
    return [...(this.#ports.get(node)?.keys() ?? [])].sort((a, b) => a - b);
  }

  /** The fewest links between two nodes, or undefined when no links that are up join them. */
  distance(from: string, to: string): number | undefined {
    const distances = this.#distances.get(from) ?? this.#measureFrom(from);
    return distances.get(to);
  }

  /** Whether links join two nodes, but no longer do without those that are down. */
  isCutOff(from: string, to: string): boolean {
    if (this.#down.size === 0 || this.distance(from, to) !== undefined) return false;
    this.#whole ??= new Graph(this.plane);
    return this.#whole.distance(from, to) !== undefined;
  }

  /** Whether any two hosts are cut off from each other. */
  hasCutHosts(): boolean {
    const hosts = [...this.#hosts];
    return hosts.some((from) => hosts.some((to) => this.isCutOff(from, to)));
  }

  #connect({ node, port }: Port, peer: Port, link: Link): void {
    const ports = this.#ports.get(node) ?? new Map<number, { link: Link; peer: Port }>();
    this.#ports.set(node, ports.set(port, { link, peer }));
  }

  #measureFrom(source: string): Map<string, number> {
    const distances = new Map([[source, 0]]);
    // A map's iterator visits what is added on the way, so the map is also the queue.
    for (const [node, distance] of distances) {
      if (node !== source && this.isHost(node) && !this.#routers.has(node)) continue;
      for (const { link, peer } of this.#ports.get(node)?.values() ?? []) {
        if (!this.#down.has(link) && !distances.has(peer.node)) distances.set(peer.node, distance + 1);
      }
    }
    this.#distances.set(source, distances);
    return distances;
  }
}
