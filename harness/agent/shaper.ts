import { read16 } from '../../lib/packet/bytes.ts';
import { isOfWatch, readTag, type Tag } from '../../lib/packet/tag.ts';
import type { LinkShape, Port } from '../../lib/topology/data-plane.ts';
import { type Captured, CaptureRing, packetAddress } from './kernel/capture-ring.ts';
import { AF_PACKET, openRawSocket, sendto } from './kernel/libc.ts';
import { keepIncoming } from './kernel/socket-filters.ts';

/** Called when a shaped link queues, releases or loses a probe on its way to `to`. A lost frame with no tag is given whole. */
export type ShaperListener = (
  event: 'held' | 'released' | 'lost',
  probe: Tag | Buffer,
  to: Port,
  shape: LinkShape,
) => void;

interface ShapedLink {
  shape: LinkShape;
  sides: readonly [Side, Side];
}

type Side = { device: string; faces: Port };

/** One direction of a link. */
interface Lane {
  shape: LinkShape;
  to: Port;
  address: Buffer;
  /** When the last frame will have been put on the wire. */
  freeAtMs: number;
  queue: { dueMs: number; frame: Buffer; tag?: Tag }[];
}

const RING = { slots: 4096, slotBytes: 2048 };
/** The queue limit in packets, which is the same as netem's default. */
const MAX_QUEUED = 1000;
const TICK_MS = 1;
const LLDP = 0x88cc;

/** Emulates delay, loss and bandwidth in user space. A shaped link is two veth pairs, and this relays between them. */
export class Shaper {
  listener: ShaperListener = () => {};
  readonly #fd = openRawSocket(AF_PACKET);
  readonly #ring: CaptureRing;
  /** By the index of the device that frames come in on. */
  readonly #lanes = new Map<number, Lane>();
  readonly #busy = new Set<Lane>();
  readonly #indexOf: (device: string) => number;

  constructor(indexOf: (device: string) => number) {
    this.#indexOf = indexOf;
    this.#ring = new CaptureRing(keepIncoming(0, 0), RING.slots, RING.slotBytes);
    setInterval(() => this.pump(), TICK_MS);
  }

  /** A link that is here already takes its new shape, and keeps the frames that are on it. */
  add(relays: ShapedLink[]): void {
    for (const { shape, sides } of relays) {
      for (const [near, far] of [sides, [sides[1], sides[0]] as const]) {
        const index = this.#indexOf(near.device);
        const settings = { shape, to: far.faces, address: packetAddress(this.#indexOf(far.device)) };
        this.#lanes.set(index, Object.assign(this.#lanes.get(index) ?? { freeAtMs: 0, queue: [] }, settings));
      }
    }
    const indexes = [...this.#lanes.keys()];
    this.#ring.setFilter(keepIncoming(Math.min(...indexes), Math.max(...indexes)));
  }

  /** A watch's probes do not count, since they never stop. */
  get isEmpty(): boolean {
    return [...this.#busy].every(({ queue }) => queue.every(({ tag }) => isOfWatch(tag)));
  }

  /** Takes in what has arrived, and sends on what is due. */
  pump(): void {
    this.#ring.drain((captured) => this.#take(captured));
    const nowMs = performance.now();
    for (const lane of this.#busy) {
      const later = lane.queue.findIndex(({ dueMs }) => dueMs > nowMs);
      for (const { frame, tag } of lane.queue.splice(0, later < 0 ? lane.queue.length : later)) {
        this.#send(lane, frame);
        if (tag) this.listener('released', tag, lane.to, lane.shape);
      }
      if (lane.queue.length === 0) this.#busy.delete(lane);
    }
  }

  takeOverflow(): boolean {
    return this.#ring.takeDropCount() > 0;
  }

  #take({ deviceIndex, frame, wireBytes, seconds, nanoseconds }: Captured): void {
    const lane = this.#lanes.get(deviceIndex);
    if (lane === undefined || wireBytes > frame.length) return;
    const { delayMs = 0, lossPercent = 0, bandwidthMbps } = lane.shape;
    const tag = readTag(frame);
    // A replay tests only what a switch does, so the link neither delays nor loses it.
    if (tag?.replay) {
      this.#send(lane, frame);
      return;
    }
    // The built-in controller sends LLDP once, and would never learn of the link.
    const isUnlucky = Math.random() * 100 < lossPercent && read16(frame, 12) !== LLDP;
    if (isUnlucky || lane.queue.length >= MAX_QUEUED) {
      this.listener('lost', tag ?? frame, lane.to, lane.shape);
      return;
    }
    const nowMs = performance.now();
    const waitedMs = performance.timeOrigin + nowMs - (seconds * 1e3 + nanoseconds / 1e6);
    const arrivedMs = nowMs - (waitedMs > 0 && waitedMs < 10 * TICK_MS ? waitedMs : 0);
    lane.freeAtMs =
      Math.max(lane.freeAtMs, arrivedMs) + (bandwidthMbps ? (frame.length * 8) / (bandwidthMbps * 1e3) : 0);
    lane.queue.push({ dueMs: lane.freeAtMs + delayMs, frame: Buffer.from(frame), tag });
    this.#busy.add(lane);
    if (tag) this.listener('held', tag, lane.to, lane.shape);
  }

  #send({ address }: Lane, frame: Buffer): void {
    try {
      sendto(this.#fd, frame, frame.length, 0, address, address.length);
    } catch {
      // The link went down while the frame was queued, so the frame is lost.
    }
  }
}
