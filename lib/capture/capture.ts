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
  /** Set once it is loaded, for messages. */
  file?: string;
  /** Why some of its packets may be missing, as in "is cut off or damaged". */
  gap?: string;
  /** Why some packets other than probes may be missing. */
  untaggedGap?: string;
}

export interface CapturePacket {
  source: CaptureSource;
  timeNs: bigint;
  /** As the capturing device saw it, where the file tells. */
  outgoing?: boolean;
  /** Ethernet. It may be cut short. */
  frame: Uint8Array;
  /** More than the frame's length where a snap length cut it. */
  wireBytes: number;
}

/** What flowtree's own captures record of a probe beside its frames. */
export interface JourneyNote extends Pick<Journey, 'packetIns' | 'packetOuts' | 'isCut' | 'hosts'> {
  /** With `id`, the probe's tag. Notes in blocks of the local type have none. */
  lab?: number;
  id: number;
  /** The lab lost track of this probe, and sent it again under another id. */
  isLost: boolean;
  /** Where copies that had lost the tag were seen, and how long after the probe's first frame. */
  untagged?: { switch: string; port: number; afterNs: number }[];
}

/**
 * A note is JSON in a pcapng Custom Block of the type that tools may copy. flowtree has no enterprise number, so it
 * uses the one that RFC 5612 keeps for examples. Anyone may do the same, so the JSON follows a signature.
 */
export const NOTE_BLOCK = { type: 0xbad, enterprise: 32473, signature: 'flowtree' };

/** Stored captures may hold the bare JSON in a block of this local-use type, which editcap and mergecap drop. */
export const LOCAL_NOTE_BLOCK = 0x8000f107;

/** What a run's capture says of itself. */
export interface RunMarks {
  hasNotes: boolean;
  /** Some frames other than probes were left out. */
  omitsTraffic: boolean;
}

/**
 * The marks are each interface's comment, which survives the tools that drop notes. The text always has the same
 * length, so that it can be overwritten as the run goes on.
 */
export function formatRunMarks({ hasNotes, omitsTraffic }: RunMarks): string {
  return `flowtree notes=${Number(hasNotes)} omitted=${Number(omitsTraffic)}`;
}

export function readRunMarks(comment: string): RunMarks {
  const [, notes, omitted] = /^flowtree notes=(\d) omitted=(\d)/.exec(comment) ?? [];
  return { hasNotes: notes === '1', omitsTraffic: omitted === '1' };
}

/** The file is not a capture that can be read. The message gives the cause and the fix. */
export class CaptureError extends Error {
  override readonly name = 'CaptureError';
}

/** A snap length took bytes that a verdict needs. The message names it. */
export class SnapLengthError extends Error {
  override readonly name = 'SnapLengthError';
}
