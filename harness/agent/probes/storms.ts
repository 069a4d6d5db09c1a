import type { LabPort } from '../../sandbox/layout.ts';
import type { ForwardingHosts } from '../hosts/forwarding-hosts.ts';
import type { Switches } from '../switches/switch-daemon.ts';

/** A socket filter has room for this many probe ids. */
const MAX_HIDDEN = 256;

/** Keeps replays, and the probes that have become storms, from going any further. */
export class Storms {
  readonly #ports: LabPort[];
  readonly #daemon: Switches;
  readonly #hosts: ForwardingHosts;
  #ids: number[] = [];
  #hasNewIds = false;
  #hasFilters = false;

  constructor(ports: LabPort[], daemon: Switches, hosts: ForwardingHosts) {
    this.#ports = ports;
    this.#daemon = daemon;
    this.#hosts = hosts;
  }

  /** Names a probe for the next `stop`. */
  add(id: number): void {
    if (this.#ids.includes(id)) return;
    this.#ids = [...this.#ids, id].slice(-MAX_HIDDEN);
    this.#hasNewIds = true;
  }

  stop(): void {
    if (this.#hasNewIds) this.#setFilters();
  }

  /** To be called before a replay is sent. The filters stop every replay, whatever its id. */
  expectReplays(): void {
    if (!this.#hasFilters) this.#setFilters();
  }

  #setFilters(): void {
    const inner = this.#ports.flatMap(({ facesHost, isOfHost }, index) => (facesHost || isOfHost ? [] : [index]));
    this.#daemon.hide(inner, this.#ids);
    this.#hosts.stopStorms(this.#ids);
    this.#hasFilters = true;
    this.#hasNewIds = false;
  }
}
