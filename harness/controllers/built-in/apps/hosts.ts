import { isSamePoint, type Point } from './topology.ts';

/** Where each host is attached, by MAC address and VLAN. */
export class Hosts {
  readonly #locations = new Map<string, Point>();
  readonly #onMove: () => void;

  constructor(onMove: () => void) {
    this.#onMove = onMove;
  }

  learn(mac: string, vlanId: number | undefined, location: Point): void {
    if (isMulticast(mac)) return;
    const previous = this.locate(mac, vlanId);
    this.#locations.set(`${mac}/${vlanId}`, location);
    if (previous && !isSamePoint(previous, location)) this.#onMove();
  }

  locate(mac: string, vlanId: number | undefined): Point | undefined {
    return this.#locations.get(`${mac}/${vlanId}`);
  }

  forget(isGone: (location: Point) => boolean): void {
    for (const [key, location] of this.#locations) if (isGone(location)) this.#locations.delete(key);
  }
}

/** Broadcast included. */
export function isMulticast(mac: string): boolean {
  return (Number.parseInt(mac.slice(0, 2), 16) & 1) === 1;
}
