import { read16, read32 } from '../packet/bytes.ts';
import { CaptureError } from './capture.ts';

export interface Unwrapped {
  frame: Uint8Array;
  outgoing?: boolean;
  deviceIndex?: number;
}

const LINK_TYPE = { ethernet: 1, cooked: 113, cooked2: 276 };
/** Linux's type for a packet that a device sends. */
export const OUTGOING = 4;

/** Turns what was captured into an Ethernet frame. A cooked capture has lost the destination MAC, which becomes 0. */
export function unwrapLink(linkType: number, data: Uint8Array): Unwrapped {
  const rebuild = (sourceAt: number, typeAt: number, payloadAt: number) => {
    const frame = new Uint8Array(14 + Math.max(0, data.length - payloadAt));
    frame.set(data.subarray(sourceAt, sourceAt + 6), 6);
    frame.set(data.subarray(typeAt, typeAt + 2), 12);
    frame.set(data.subarray(payloadAt), 14);
    return frame;
  };
  switch (linkType) {
    case LINK_TYPE.ethernet:
      return { frame: data };
    case LINK_TYPE.cooked:
      return { frame: rebuild(6, 14, 16), outgoing: read16(data, 0) === OUTGOING };
    case LINK_TYPE.cooked2:
      return { frame: rebuild(12, 0, 20), outgoing: data[10] === OUTGOING, deviceIndex: read32(data, 4) };
    default:
      throw new CaptureError(
        `its link type ${linkType} is neither Ethernet nor Linux cooked; capture on the port itself`,
      );
  }
}
