import type { Sighting } from '../flow-tree/infer-directions.ts';
import type { Tag } from '../packet/tag.ts';
import type { CapturePacket } from './capture.ts';

export type CapturedSighting = Sighting & Pick<CapturePacket, 'source' | 'wireBytes'>;

/** The sightings of one packet, in order of time. */
export interface Gathered {
  tag?: Tag;
  sightings: CapturedSighting[];
  /** How a snap length leaves it unknown which sightings are this packet's, or what they held. */
  doubt?: string;
  /** Why it may have sightings that were taken for another packet's. */
  gap?: string;
  /** Why a copy that lost its tag is probably missing from the sightings. */
  lostCopy?: string;
}

/** An identical packet after this long is a new one, such as a repeated ARP request. */
export const REPEAT_GAP_NS = 500e6;

/** The longest probe is DHCP's, of 366 bytes. This leaves room for the VLAN tags and labels that switches add. */
export const MAX_PROBE_BYTES = 420;

export function isCut({ frame, wireBytes }: CapturedSighting): boolean {
  return frame.length < wireBytes;
}

/** The start of a message, as in "s1-eth2.pcap has a snap length that kept 64 of a frame's 98 bytes". */
export function describeCut({ source, frame, wireBytes }: CapturedSighting): string {
  return `${source.file ?? 'a capture'} has a snap length that kept ${frame.length} of a frame's ${wireBytes} bytes`;
}

export function isAtSamePort(a: Sighting, b: Sighting): boolean {
  return a.switch === b.switch && a.port === b.port;
}
