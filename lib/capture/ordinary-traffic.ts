import { locateLayers } from '../packet/layers.ts';
import { identifyPacket } from './identify.ts';

interface Visit {
  switchName: string;
  protocol: string;
  timeMs: number;
  hasLeft: boolean;
}

/** A packet that has not left a switch after this long was dropped there. */
const MAX_STAY_MS = 2000;
const MAX_VISITS = 50_000;

/** Remembers which packets other than probes are at each switch, so that none is taken for a probe's untagged copy. */
export class OrdinaryTraffic {
  readonly #visits = new Map<string, Visit>();

  /** Notes a packet that came to a switch, from a link or from the controller. */
  arrive(switchName: string, frame: Uint8Array, timeMs: number): void {
    if (this.#visits.size >= MAX_VISITS)
      for (const key of [...this.#visits.keys()].slice(0, MAX_VISITS / 2)) this.#visits.delete(key);
    this.#visits.set(keySwitchVisit(switchName, frame), {
      switchName,
      protocol: nameProtocol(frame),
      timeMs,
      hasLeft: false,
    });
  }

  /** Notes a frame that left a switch. Returns whether it is an ordinary packet that had come there. */
  leave(switchName: string, frame: Uint8Array): boolean {
    const visit = this.#visits.get(keySwitchVisit(switchName, frame));
    if (visit) visit.hasLeft = true;
    return visit !== undefined;
  }

  has(switchName: string, frame: Uint8Array, sinceMs = -Infinity): boolean {
    const visit = this.#visits.get(keySwitchVisit(switchName, frame));
    return visit !== undefined && visit.timeMs >= sinceMs;
  }

  /** Whether the switch has an ordinary packet that a rewrite or a deep cut could have turned into this frame. */
  hasSimilar(switchName: string, frame: Uint8Array): boolean {
    const protocol = nameProtocol(frame);
    const isStump = frame.length < locateLayers(frame).transportAt;
    for (const visit of this.#visits.values())
      if (visit.switchName === switchName && (isStump || visit.protocol === protocol)) return true;
    return false;
  }

  /** Forgets the packets that have gone, so that a ping's ARP request does not hide an equal probe that follows it. */
  forgetFinished(nowMs: number): void {
    for (const [key, { hasLeft, timeMs }] of this.#visits)
      if (hasLeft || nowMs - timeMs > MAX_STAY_MS) this.#visits.delete(key);
  }
}

/** Whether two frames count as one packet here. */
export function areTwins(a: Uint8Array, b: Uint8Array): boolean {
  return keySwitchVisit('', a) === keySwitchVisit('', b);
}

/** An IP packet is known by its length and id, which outlast both a rewrite and a cut. */
function keySwitchVisit(switchName: string, frame: Uint8Array): string {
  const { head, lasting, ends } = identifyPacket({ frame, wireBytes: frame.length });
  return `${switchName} ${ends === '' ? lasting : head}`;
}

function nameProtocol(frame: Uint8Array): string {
  const { network, ethType, ipProto } = locateLayers(frame);
  return `${network ?? ethType} ${ipProto}`;
}
