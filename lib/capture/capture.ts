import type { Journey } from '../flow-tree/flow-tree.ts';

export interface Capture {
  interfaces: CaptureSource[];
  packets: CapturePacket[];
  notes: JourneyNote[];
  /** What could not be read. */
  warnings: string[];
}

/** Where packets were captured. A pcap file has one, with no name. */
export interface CaptureSource {
  name?: string;
}

export interface CapturePacket {
  source: CaptureSource;
  timeNs: bigint;
  /** As the capturing device saw it, where the file tells. */
  outgoing?: boolean;
  /** Ethernet. It may be cut short. */
  frame: Uint8Array;
}

/** What flowtree's own captures record of a probe beside its frames. */
export interface JourneyNote extends Pick<Journey, 'packetIns' | 'packetOuts' | 'isCut'> {
  id: number;
  /** It was sent again, under another id. */
  isLost: boolean;
}

/** A pcapng block type from the range for local use, which other readers skip. It holds a note as JSON. */
export const NOTE_BLOCK = 0x8000f107;

/** The file is not a capture that can be read. The message gives the cause and the fix. */
export class CaptureError extends Error {
  override readonly name = 'CaptureError';
}
