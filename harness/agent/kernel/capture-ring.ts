import { OUTGOING } from '../../../lib/capture/link-layers.ts';
import type { CapturedPacket } from '../../../lib/render/pcapng.ts';
import { AF_PACKET, bindSocket, getOption, mapShared, openRawSocket, SOL_PACKET, setOption } from './libc.ts';
import { attachFilter } from './socket-filters.ts';

export interface Captured extends Omit<CapturedPacket, 'interfaceIndex'> {
  deviceIndex: number;
  /** The frame, truncated to the size of a slot. It may point into the ring, so copy it to keep it. */
  frame: Buffer;
  /** The kernel has dropped an earlier frame because the ring was full, since `takeDropCount` was last called. */
  followsGap: boolean;
}

const OPTION = { ring: 5, statistics: 6, version: 10 };
const TPACKET_V2 = 1;
/** The kernel's header takes 66 bytes, and the longest probe, which is DHCP, takes 366 before a switch adds to it. */
const SLOT_BYTES = 512;
const BLOCK_BYTES = 1 << 16;
const STATUS = { filled: 1, followsGap: 4, hasVlan: 0x10 };

/**
 * One packet socket that sees every device of the lab, with direction and kernel time, and does not mind a link going
 * down. Frames arrive in a shared ring, whose size, unlike a socket buffer's, an ordinary user may choose.
 */
export class CaptureRing {
  readonly #fd = openRawSocket(AF_PACKET);
  readonly #bytes: Buffer;
  readonly #words: Uint32Array;
  readonly #slotBytes: number;
  #offset = 0;

  constructor(filter: Buffer, slotCount: number, slotBytes = SLOT_BYTES) {
    const byteCount = slotCount * slotBytes;
    this.#slotBytes = slotBytes;
    attachFilter(this.#fd, filter);
    setOption(this.#fd, SOL_PACKET, OPTION.version, [TPACKET_V2]);
    setOption(this.#fd, SOL_PACKET, OPTION.ring, [BLOCK_BYTES, byteCount / BLOCK_BYTES, slotBytes, slotCount]);
    const memory = mapShared(this.#fd, byteCount);
    this.#bytes = Buffer.from(memory);
    this.#words = new Uint32Array(memory);
    const everyDevice = packetAddress(0);
    bindSocket(this.#fd, everyDevice, everyDevice.length);
  }

  setFilter(filter: Buffer): void {
    attachFilter(this.#fd, filter);
  }

  /** Passes on the captured frames in order. It reads each slot at most once, so that it returns even in a storm. */
  drain(take: (captured: Captured) => void): void {
    const bytes = this.#bytes;
    for (let left = bytes.length / this.#slotBytes; left > 0; left--) {
      const at = this.#offset;
      const status = Atomics.load(this.#words, at / 4);
      if ((status & STATUS.filled) === 0) return;
      // A struct tpacket2_hdr, then a struct sockaddr_ll.
      const start = at + bytes.readUInt16LE(at + 12);
      let frame = bytes.subarray(start, start + bytes.readUInt32LE(at + 8));
      let wireBytes = bytes.readUInt32LE(at + 4);
      if (status & STATUS.hasVlan) {
        frame = restoreVlan(frame, bytes.readUInt16LE(at + 26), bytes.readUInt16LE(at + 24));
        wireBytes += 4;
      }
      take({
        deviceIndex: bytes.readInt32LE(at + 36),
        outgoing: bytes[at + 42] === OUTGOING,
        seconds: bytes.readUInt32LE(at + 16),
        nanoseconds: bytes.readUInt32LE(at + 20),
        frame,
        wireBytes,
        followsGap: (status & STATUS.followsGap) !== 0,
      });
      Atomics.store(this.#words, at / 4, 0);
      this.#offset = (at + this.#slotBytes) % bytes.length;
    }
  }

  /** How many frames found the ring full since this was last called. */
  takeDropCount(): number {
    const statistics = new Uint32Array(2);
    getOption(this.#fd, SOL_PACKET, OPTION.statistics, statistics);
    return statistics[1] ?? 0;
  }
}

/** A struct sockaddr_ll for every protocol on one device, or with index 0 on all. */
export function packetAddress(deviceIndex: number): Buffer {
  const address = Buffer.alloc(20);
  address.writeUInt16LE(AF_PACKET);
  address.writeUInt16BE(3, 2);
  address.writeInt32LE(deviceIndex, 4);
  return address;
}

/** Puts back the VLAN tag, which the kernel strips from a frame that it receives. */
function restoreVlan(frame: Buffer, protocol: number, control: number): Buffer {
  const tag = Buffer.of(protocol >> 8, protocol & 0xff, control >> 8, control & 0xff);
  return Buffer.concat([frame.subarray(0, 12), tag, frame.subarray(12)]);
}
