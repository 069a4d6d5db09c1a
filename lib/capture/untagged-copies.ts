import { locateLayers } from '../packet/layers.ts';
import { formatPort, type Port } from '../topology/data-plane.ts';
import { areTwins, OrdinaryTraffic } from './ordinary-traffic.ts';
import { compareWithProbe, type Resemblance } from './resemble.ts';

/** What is known of a probe in flight. */
export interface FollowedProbe {
  /** Every form in which it has been seen. */
  readonly frames: Uint8Array[];
  /** Whether a copy had come to this switch by that time. */
  hasReached(switchName: string, timeNs: number): boolean;
  readonly hasReachedController: boolean;
  /** Called when a frame may be its copy, and may as well be another packet. */
  markUnsure(): void;
  /** Called when a frame may be its copy, and may as well be that of another probe in flight. */
  markCrowded(): void;
}

/**
 * Decides whether a frame with no tag is a copy of a probe. Looks are not enough, since a host's ARP request equals a
 * probe's. A copy must also come from where the probe is, while no ordinary packet there accounts for it.
 * Each method takes one event, in order of time, and returns the probe that the frame is a copy of.
 */
export class UntaggedCopies<Probe extends FollowedProbe> {
  readonly #ordinary = new OrdinaryTraffic();
  readonly #clockMs: () => number;
  /** The copies that are crossing a link, by the port that they will come to. */
  readonly #onLinks = new Map<string, { frame: Uint8Array; probe: Probe }[]>();
  #probes: Probe[] = [];

  constructor(clockMs: () => number) {
    this.#clockMs = clockMs;
  }

  /** Sets the probes that are in flight. */
  follow(probes: Probe[]): void {
    this.#probes = probes;
    this.#onLinks.clear();
    if (probes.length > 0) this.#ordinary.forgetFinished(this.#clockMs());
  }

  /** Hosts do not forward, and links change nothing, so an ingress is a copy only if that copy was put on the link. */
  takeIngress(port: Port, frame: Uint8Array): Probe | undefined {
    const probe = this.takeOffLink(port, frame);
    if (probe === undefined) this.#arrive(port.node, frame);
    return probe;
  }

  /** Takes a frame that was crossing the link to this port, and has arrived or been lost. */
  takeOffLink(port: Port, frame: Uint8Array): Probe | undefined {
    const crossing = this.#onLinks.get(formatPort(port)) ?? [];
    const at = crossing.findIndex((copy) => Buffer.compare(copy.frame, frame) === 0);
    return at < 0 ? undefined : crossing.splice(at, 1)[0]?.probe;
  }

  /** A switch makes no packets of its own, so a similar frame is a copy too, if nothing else there could be its cause. */
  takeEgress(switchName: string, peer: Port, frame: Uint8Array, timeNs: number): Probe | undefined {
    const isOrdinary = this.#ordinary.leave(switchName, frame);
    const present = this.#probes.filter((probe) => probe.hasReached(switchName, timeNs));
    const probe = this.#chooseAtSwitch(switchName, frame, present, isOrdinary);
    if (probe === undefined) return undefined;
    const key = formatPort(peer);
    const copy = { frame: new Uint8Array(frame), probe };
    if (!this.#onLinks.get(key)?.push(copy)) this.#onLinks.set(key, [copy]);
    return probe;
  }

  takePacketIn(switchName: string, frame: Uint8Array): Probe | undefined {
    const present = this.#probes.filter((probe) => probe.hasReached(switchName, Infinity));
    const probe = this.#chooseAtSwitch(switchName, frame, present, this.#ordinary.has(switchName, frame));
    if (probe === undefined) for (const place of [switchName, CONTROLLER]) this.#arrive(place, frame);
    return probe;
  }

  /** A controller does make packets of its own, so only a frame that has enough of the probe is a copy. */
  takePacketOut(switchName: string, frame: Uint8Array, probes = this.#probes): Probe | undefined {
    const isOrdinary = this.#ordinary.leave(CONTROLLER, frame);
    const asked = probes.filter(({ hasReachedController }) => hasReachedController);
    if (isOrdinary) markTwins(frame, asked);
    for (const probe of isOrdinary ? [] : asked) {
      const resemblance = compare(frame, probe);
      if (resemblance === 'same') return probe;
      // An ARP packet from another sender is the controller's own question, as a router asks it.
      if (resemblance && locateLayers(frame).network !== 'arp') probe.markUnsure();
    }
    this.#arrive(switchName, frame);
    return undefined;
  }

  #arrive(place: string, frame: Uint8Array): void {
    this.#ordinary.arrive(place, frame, this.#clockMs());
  }

  #chooseAtSwitch(switchName: string, frame: Uint8Array, present: Probe[], isOrdinary: boolean): Probe | undefined {
    if (isOrdinary) {
      markTwins(frame, present);
      return undefined;
    }
    const resemblances = present.map((probe) => compare(frame, probe));
    const fitting = present.filter((_, index) => resemblances[index] !== undefined);
    const same = present.filter((_, index) => resemblances[index] === 'same');
    if (fitting.length === 0) return undefined;
    if (same.length === 0 && this.#ordinary.hasSimilar(switchName, frame)) {
      for (const probe of fitting) probe.markUnsure();
      return undefined;
    }
    // A rewrite can make one probe look like another, so the best fit among several proves nothing.
    if (fitting.length > 1) for (const probe of fitting) probe.markCrowded();
    return same[0] ?? fitting[0];
  }
}

/** Stands where a switch's name does. No switch has an empty name. */
const CONTROLLER = '';

/** An ordinary packet accounts for this frame, but so would the probes that it cannot be told from. */
function markTwins(frame: Uint8Array, probes: FollowedProbe[]): void {
  for (const probe of probes)
    if (probe.frames.some((form) => areTwins(frame, form)) && compare(frame, probe) === 'same') probe.markUnsure();
}

function compare(frame: Uint8Array, { frames }: FollowedProbe): Resemblance {
  const results = frames.map((form) => compareWithProbe(frame, form));
  return results.includes('same') ? 'same' : results.find(Boolean);
}
