import type { HostVerdict } from '../../../lib/flow-tree/flow-tree.ts';
import type { Tag } from '../../../lib/packet/tag.ts';
import type { Host, Port } from '../../../lib/topology/data-plane.ts';
import type { Forwarder } from '../journey-end.ts';
import type { Observer } from '../observer.ts';
import { type HostStack, NEIGHBOUR_TIMEOUT_MS } from './host-stack.ts';
import type { HostVisits } from './host-visits.ts';

/** The hosts that probes may pass through. A host is one from the time that its kernel is first found to forward. */
export class ForwardingHosts {
  readonly #all: Map<string, HostStack>;
  readonly #observer: Observer;
  readonly #forwarding = new Map<string, HostStack>();
  /** Hosts that may run a program, which could turn forwarding on at any time. */
  readonly #active = new Set<string>();
  /** Hosts to check once, before the next probe. */
  #unchecked: string[];
  #stormIds: number[] = [];
  #hasOverflowed = false;

  constructor(all: Map<string, HostStack>, observer: Observer, hosts: Host[]) {
    this.#all = all;
    this.#observer = observer;
    this.#unchecked = hosts.filter(({ forwarding }) => forwarding).map(({ name }) => name);
    for (const { name, image } of hosts) if (image || all.get(name)?.isUsers) this.#active.add(name);
  }

  /** A command can reach into any namespace, so every host is checked once. */
  noteCommand(node: string): void {
    this.#active.add(node);
    this.#unchecked = [...this.#all.keys()];
  }

  /** Finds the hosts that have begun to forward, and returns the names of all that do. No probe may be in flight. */
  refresh(): string[] {
    for (const name of new Set([...this.#unchecked.splice(0), ...this.#active])) {
      const host = this.#all.get(name);
      if (host === undefined || this.#forwarding.has(name) || !host.forwards()) continue;
      this.#observer.watchHost(host);
      host.admitProbes(this.#stormIds);
      this.#forwarding.set(name, host);
    }
    return [...this.#forwarding.keys()];
  }

  has(name: string): boolean {
    return this.#forwarding.has(name);
  }

  /** Linux answers for others only where it forwards. */
  hasProxy(): boolean {
    return [...this.#forwarding.values()].some((host) => host.answersForOthers());
  }

  stopStorms(ids: number[]): void {
    if (ids.at(-1) === this.#stormIds.at(-1)) return;
    this.#stormIds = ids;
    for (const host of this.#forwarding.values()) host.admitProbes(ids);
  }

  /** Passes on the probes that hosts have taken as their own. */
  drain(take: (host: string, tag: Tag) => void): void {
    for (const { name, firewall } of this.#forwarding.values()) {
      for (const tag of firewall?.takeDelivered() ?? []) {
        if (tag) take(name, tag);
        else this.#hasOverflowed = true;
      }
    }
  }

  takeOverflow(): boolean {
    const hasOverflowed = this.#hasOverflowed;
    this.#hasOverflowed = false;
    return hasOverflowed;
  }

  /**
   * A kernel forwards a packet in the call that hands it over, unless it must queue it. The queues are read before the
   * switches are flushed, so that a packet which leaves one just then is still seen in the same round.
   */
  asForwarder(listVisits: () => HostVisits[]): Forwarder {
    let mayHold = false;
    return {
      flush: async () => {
        const names = new Set(this.#forwarding.size > 0 ? listVisits().flatMap((one) => one.listOpen()) : []);
        mayHold = [...names].some((name) => this.#forwarding.get(name)?.mayHoldPackets());
      },
      // Other traffic can keep a host asking for ever, but it holds no one packet for this long.
      graceMs: () => (mayHold ? NEIGHBOUR_TIMEOUT_MS : 0),
    };
  }

  mayHoldPackets(): boolean {
    return [...this.#forwarding.values()].some((host) => host.mayHoldPackets());
  }

  /** Says what became of an ordinary frame that came to this port, supposing that the host did not send it on. */
  judgeFrame({ node, port }: Port, frame: Uint8Array): HostVerdict | undefined {
    const host = this.#forwarding.get(node);
    const device = host?.host.ports.find((one) => one.port === port)?.device;
    if (host === undefined || device === undefined) return undefined;
    return host.isFor(frame, device) ? { host: node } : { host: node, drop: host.explainDrop(frame, device) };
  }

  /** Says what became of a probe at each host that it entered. */
  judge(visits: HostVisits): HostVerdict[] {
    return visits.list().flatMap(({ host, isOpen, isTaken, frame, device }): HostVerdict[] => {
      if (isTaken) return [{ host }];
      const stack = isOpen ? this.#forwarding.get(host) : undefined;
      return stack ? [{ host, drop: stack.explainDrop(frame, device) }] : [];
    });
  }
}
