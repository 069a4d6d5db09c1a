import type { LabPort } from '../../sandbox/layout.ts';
import type { ForwardingHosts } from '../hosts/forwarding-hosts.ts';
import type { Observer } from '../observer.ts';
import type { Switches } from '../switches/switch-daemon.ts';

/** Notices when a full buffer may have hidden a copy of a probe. */
export class Overflows {
  readonly #ports: LabPort[];
  readonly #observer: Observer;
  readonly #daemon: Switches;
  readonly #hosts: ForwardingHosts;
  #gapCount = 0;

  constructor(ports: LabPort[], observer: Observer, daemon: Switches, hosts: ForwardingHosts) {
    this.#ports = ports;
    this.#observer = observer;
    this.#daemon = daemon;
    this.#hosts = hosts;
  }

  /** Returns a test of whether a capture, or the queue of one of the given ports, has overflowed since this call. */
  mark(): (portIndexes: Iterable<number>) => boolean {
    const countGaps = () => {
      this.#gapCount += Number(this.#observer.takeOverflow()) + Number(this.#hosts.takeOverflow());
      return this.#gapCount;
    };
    const gapsBefore = countGaps();
    const before = this.#ports.map(({ isOfHost }, index) => (isOfHost ? 0 : this.#daemon.countOverflows(index)));
    return (portIndexes) =>
      countGaps() !== gapsBefore ||
      [...portIndexes].some((index) => this.#daemon.countOverflows(index) !== before[index]);
  }
}
