import type { LabPort } from '../../sandbox/layout.ts';
import type { ForwardingHosts } from '../hosts/forwarding-hosts.ts';
import type { Switches } from '../switches/switch-daemon.ts';

/** A socket filter has room for this many probe ids. */
const MAX_HIDDEN = 256;

/** Keeps replays, and the probes that have become storms, from going any further. */
export class Storms {
  /** The probes to stop. One that is added is stopped by the next `hide`. */
  readonly ids: number[] = [];
  isHiding = false;
  readonly #ports: LabPort[];
  readonly #daemon: Switches;
  readonly #hosts: ForwardingHosts;

  constructor(ports: LabPort[], daemon: Switches, hosts: ForwardingHosts) {
    this.#ports = ports;
    this.#daemon = daemon;
    this.#hosts = hosts;
  }

  hide(): void {
    const inner = this.#ports.flatMap(({ facesHost, isOfHost }, index) => (facesHost || isOfHost ? [] : [index]));
    this.#daemon.hide(inner, this.ids.slice(-MAX_HIDDEN));
    this.#hosts.stopStorms(this.ids.slice(-MAX_HIDDEN));
    this.isHiding = true;
  }
}
