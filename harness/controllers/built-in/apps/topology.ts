import type { Switch } from '../app.ts';

export interface SwitchPort {
  switch: Switch;
  port: number;
}

/** The links between switches, with their shortest paths and broadcast tree. */
export class Topology {
  readonly #peers = new Map<Switch, Map<number, SwitchPort>>();
  /** These two caches are filled on demand, and emptied by every change. */
  readonly #distances = new Map<Switch, Map<Switch, number>>();
  readonly #roots = new Map<Switch, Switch>();

  /** Returns false if the link was already known. */
  addLink(a: SwitchPort, b: SwitchPort): boolean {
    if (isSamePoint(this.#getPeer(a), b)) return false;
    this.removeLink(a);
    this.removeLink(b);
    this.#setPeer(a, b);
    this.#setPeer(b, a);
    return true;
  }

  removeLink(end: SwitchPort): void {
    const peer = this.#getPeer(end);
    if (!peer) return;
    this.#setPeer(end, undefined);
    this.#setPeer(peer, undefined);
  }

  removeSwitch(sw: Switch): void {
    for (const port of this.#peers.get(sw)?.keys() ?? []) this.removeLink({ switch: sw, port });
    this.#peers.delete(sw);
  }

  /** A port that no known link ends at. */
  isEdge(point: SwitchPort): boolean {
    return !this.#getPeer(point);
  }

  /** An edge port, or either end of a link of the broadcast tree. */
  isBroadcastPoint(point: SwitchPort): boolean {
    const peer = this.#getPeer(point);
    if (!peer) return true;
    const root = this.#findRoot(point.switch);
    return [point, peer].some((end) => this.findFirstHops(end.switch, root)[0] === end.port);
  }

  /** The ports of `from` that start a shortest path to `to`: towards the lowest dpid first, then by number. */
  findFirstHops(from: Switch, to: Switch): number[] {
    const distances = this.#measureFrom(to);
    const distance = distances.get(from);
    if (distance === undefined) return [];
    return [...(this.#peers.get(from) ?? [])]
      .filter(([, peer]) => distances.get(peer.switch) === distance - 1)
      .sort(([portA, a], [portB, b]) => Number(a.switch.dpid - b.switch.dpid) || portA - portB)
      .map(([port]) => port);
  }

  /** Returns the switch with the lowest dpid among those that `sw` can reach. */
  #findRoot(sw: Switch): Switch {
    const known = this.#roots.get(sw);
    if (known) return known;
    const part = [...this.#measureFrom(sw).keys()];
    const root = part.reduce((lowest, other) => (other.dpid < lowest.dpid ? other : lowest));
    for (const member of part) this.#roots.set(member, root);
    return root;
  }

  #measureFrom(start: Switch): Map<Switch, number> {
    const known = this.#distances.get(start);
    if (known) return known;
    const distances = new Map([[start, 0]]);
    // A Map's iterator reaches what is added on the way, so it is the search's queue too.
    for (const [sw, distance] of distances) {
      for (const peer of this.#peers.get(sw)?.values() ?? []) {
        if (!distances.has(peer.switch)) distances.set(peer.switch, distance + 1);
      }
    }
    this.#distances.set(start, distances);
    return distances;
  }

  #getPeer(point: SwitchPort): SwitchPort | undefined {
    return this.#peers.get(point.switch)?.get(point.port);
  }

  #setPeer(point: SwitchPort, peer: SwitchPort | undefined): void {
    const peers = this.#peers.get(point.switch) ?? new Map<number, SwitchPort>();
    if (peer) peers.set(point.port, peer);
    else peers.delete(point.port);
    this.#peers.set(point.switch, peers);
    this.#distances.clear();
    this.#roots.clear();
  }
}

export function isSamePoint(a: SwitchPort | undefined, b: SwitchPort): boolean {
  return a?.switch === b.switch && a.port === b.port;
}
