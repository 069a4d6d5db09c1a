import { isSamePoint, type SwitchPort } from './topology.ts';

/** Where each host is attached, by MAC address and VLAN. */
export class HostLocations {
  readonly #locations = new Map<string, SwitchPort>();
  readonly #onMove: () => void;

  constructor(onMove: () => void) {
    this.#onMove = onMove;
  }

  learn(mac: string, vlanId: number | undefined, location: SwitchPort): void {
    if (isMulticast(mac)) return;
    const previous = this.locate(mac, vlanId);
    this.#locations.set(`${mac}/${vlanId}`, location);
    if (previous && !isSamePoint(previous, location)) this.#onMove();
  }

  locate(mac: string, vlanId: number | undefined): SwitchPort | undefined {
    return this.#locations.get(`${mac}/${vlanId}`);
  }

  forget(isGone: (location: SwitchPort) => boolean): void {
    for (const [key, location] of this.#locations) if (isGone(location)) this.#locations.delete(key);
  }
}

/** The broadcast address counts as multicast too. */
export function isMulticast(mac: string): boolean {
  return (Number.parseInt(mac.slice(0, 2), 16) & 1) === 1;
}
