import type { HostVerdict, Observation } from '../flow-tree/flow-tree.ts';
import type { PacketOutput } from '../openflow/inspect.ts';
import type { Port } from '../topology/data-plane.ts';

/** What a lab saw of the packets that have no tag, while a step ran. Each list is in order of time. */
export interface Recording {
  observations: Observation[];
  messages: RecordedMessage[];
  /** The frames that lossy links lost, and where each was going. */
  losses: (Moment & { to: Port; frame: Uint8Array })[];
  /** By the time of its observation: what a host that forwards did with a frame, if it did not send it on. */
  verdicts: Map<number, HostVerdict>;
  /** When the step stopped causing packets. One that was sent later may not have been followed to its end. */
  endNs: number;
  /** When the controller last changed a table, on the clock of a message's `timeMs`. */
  lastChangeMs: number;
  /** The network never became quiet, so the packets that were seen last may still have been moving. */
  isBusy: boolean;
  /** Why observations may be missing. */
  gap?: string;
}

interface Moment {
  /** The time of the last observation before it. */
  afterNs: number;
}

export interface RecordedMessage extends Moment {
  kind: 'packet-in' | 'packet-out';
  switch: string;
  inPort?: number;
  outputs?: PacketOutput[];
  frame: Uint8Array;
  timeMs: number;
}

/** A ping, or a TCP or UDP exchange, that one host starts. */
export interface Exchange {
  from: string;
  /** The hosts that are meant to answer. There are several only behind a virtual address. */
  to: string[];
  protocol: 'icmp' | 'tcp' | 'udp';
  address: string;
  /** The port that is called, and the one that is listened on. NAT may make them differ. Both are 0 for a ping. */
  port: number;
  listenPort: number;
}

export interface ExchangeResult {
  isAnswered: boolean;
  /** Random bytes that start each payload. */
  token: Uint8Array;
  /** The number of the ping or datagram that was answered, where the answer tells. */
  answeredTry?: number;
  /** The source port of the last TCP connection, or of the datagrams. */
  sourcePort: number;
  /** The last error of the sender's socket, such as "connection refused". */
  error?: string;
  /** Whether a program other than flowtree has the port. */
  hasOtherServer: boolean;
  /** The sender's kernel takes the address as its own or as a group's, and so may answer with no packet on a link. */
  isLocal?: boolean;
}

export const TOKEN_BYTES = 8;
/** A payload has the token, the number of the try in 4 bytes, and then a byte that flowtree's server sets to 1. */
export const ANSWER_MARK_AT = TOKEN_BYTES + 4;
/** The flags that tell the segments of a handshake apart. */
export const TCP = { syn: 2n, reset: 4n, ack: 0x10n };
