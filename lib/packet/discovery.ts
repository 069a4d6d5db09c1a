import { read16 } from './bytes.ts';
import { ETH_TYPE } from './protocols.ts';
import { readTag } from './tag.ts';

/** LLDP, and BDDP, which is the same message sent to the broadcast address. */
const DISCOVERY_TYPES = [0x88cc, 0x8942];

/** Whether this is a frame with which controllers look for links, and not a probe. */
export function isDiscoveryFrame(frame: Uint8Array): boolean {
  if (frame.length < 18) return false;
  const type = read16(frame, read16(frame, 12) === ETH_TYPE.vlan ? 16 : 12);
  return DISCOVERY_TYPES.includes(type) && readTag(frame) === undefined;
}
