import { decodeFrame } from './decode.ts';
import type { Header } from './header.ts';

export type Decoder = (frame: Uint8Array) => Header;

const MAX_REMEMBERED = 8;

/** Decodes the frames of one probe. Most are the frame that was sent, or the one before. */
export function makeDecoder(sent: Uint8Array, header: Header): Decoder {
  const known = [{ frame: sent, header }];
  return (frame) => {
    for (const other of known)
      if (other.frame === frame || Buffer.compare(other.frame, frame) === 0) return other.header;
    const decoded = decodeFrame(frame);
    if (known.unshift({ frame, header: decoded }) > MAX_REMEMBERED) known.pop();
    return decoded;
  };
}
