import { read8, read32, write32 } from './bytes.ts';
import { writeChecksums } from './checksum.ts';
import { type Layers, locateLayers } from './layers.ts';
import { isIcmp } from './protocols.ts';

/** What tells one probe from every other frame. It ends the frame, where no rewrite of a header moves or alters it. */
export interface Tag {
  /** A 32-bit nonce. */
  lab: number;
  /** 32 bits. */
  id: number;
  replay: boolean;
}

export const TAG_BYTES = 20;
export const TAG_MAGIC: Uint8Array = new TextEncoder().encode('flowtree');
export const TAG_OFFSETS = { lab: 8, id: 12, flags: 16 } as const;

/** The probes of a watch have the ids from here up. */
export const FIRST_WATCH_ID = 2 ** 31;

const IS_ICMP_OFFSET = 17;
const ICMP_TYPE_OFFSET = 18;
const REPLAY_FLAG = 1;

/** Echo reply, unreachable, source quench, redirect, time exceeded, parameter problem. */
const QUOTING_ICMP_TYPES = [0, 3, 4, 5, 11, 12];
/** Echo reply and redirect. The errors, which are the types below 128, quote too. */
const QUOTING_ICMP6_TYPES = [129, 137];

/** Undefined for a frame with no tag, and for one that only quotes a probe. */
export function readTag(frame: Uint8Array): Tag | undefined {
  const at = frame.length - TAG_BYTES;
  if (at < 14) return undefined;
  for (let index = 0; index < TAG_MAGIC.length; index++) if (frame[at + index] !== TAG_MAGIC[index]) return undefined;
  if (quotesProbe(frame, at)) return undefined;
  return {
    lab: read32(frame, at + TAG_OFFSETS.lab),
    id: read32(frame, at + TAG_OFFSETS.id),
    replay: (read8(frame, at + TAG_OFFSETS.flags) & REPLAY_FLAG) !== 0,
  };
}

export function isOfWatch(tag: Tag | undefined): boolean {
  return tag !== undefined && tag.id >= FIRST_WATCH_ID;
}

/** A copy of a tagged frame, with another tag. */
export function retagFrame(frame: Uint8Array, tag: Tag): Uint8Array {
  const copy = new Uint8Array(frame);
  sealFrame(copy, locateLayers(copy), tag);
  return copy;
}

/** Writes the tag over the frame's last bytes, and then the checksums, which cover it. */
export function sealFrame(frame: Uint8Array, layers: Layers, tag: Tag): void {
  const at = frame.length - TAG_BYTES;
  const icmp = isIcmp(layers.transport);
  frame.set(TAG_MAGIC, at);
  write32(frame, at + TAG_OFFSETS.lab, tag.lab);
  write32(frame, at + TAG_OFFSETS.id, tag.id);
  frame[at + TAG_OFFSETS.flags] = tag.replay ? REPLAY_FLAG : 0;
  frame[at + IS_ICMP_OFFSET] = icmp ? 1 : 0;
  frame[at + ICMP_TYPE_OFFSET] = icmp ? read8(frame, layers.transportAt) : 0;
  writeChecksums(frame, layers);
}

/** Whether an ICMP message only quotes a probe. A changed type does not prove it, since a switch may rewrite that. */
function quotesProbe(frame: Uint8Array, tagAt: number): boolean {
  const { transport, transportAt } = locateLayers(frame);
  if (!isIcmp(transport)) return false;
  if (frame[tagAt + IS_ICMP_OFFSET] === 0) return true;
  const type = read8(frame, transportAt);
  if (type === frame[tagAt + ICMP_TYPE_OFFSET]) return false;
  return transport === 'icmp' ? QUOTING_ICMP_TYPES.includes(type) : type < 128 || QUOTING_ICMP6_TYPES.includes(type);
}
