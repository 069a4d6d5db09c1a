import type { Field } from '../../packet/header.ts';

/** One flow-table entry. */
export interface Rule {
  /** One line for `ovs-ofctl add-flows`: the user's words, with port names resolved and VLAN ids in wire form. */
  text: string;
  table: number;
  priority: number;
  match: Match;
  /** In the order written. None means drop. */
  actions: Action[];
  /** Set when only OpenFlow 1.0 carries the rule as written: install it with `-O OpenFlow10`, outside a bundle. */
  legacy?: boolean;
}

/** The rules that `ovs-ofctl del-flows` is to remove. */
export interface RuleSelector {
  /** Empty selects every rule. */
  text: string;
  /** The text has a priority, and so needs `--strict`. */
  strict: boolean;
  /** As for a rule: only `-O OpenFlow10` carries this match. */
  legacy?: boolean;
}

export interface Group {
  /** One line for `ovs-ofctl -O OpenFlow13 add-groups`. */
  text: string;
  id: number;
  type: 'all' | 'select' | 'indirect' | 'ff';
  buckets: Bucket[];
}

export interface Meter {
  /** The argument of `ovs-ofctl add-meter`, rebuilt from keywords and numbers alone. */
  text: string;
  id: number;
}

export interface Bucket {
  watchPort?: number;
  watchGroup?: number;
  /** In a select group. The default is 1. */
  weight?: number;
  /** In the order written, though the switch runs them as an action set: pop, push, TTL, rewrites, then output. */
  actions: Action[];
}

/** The switch that a rule is meant for. */
export interface RuleContext {
  /** Its ports may be named `<switch>-eth<N>`. */
  switch: string;
  /** When given, any other port is an error. */
  ports?: number[];
  /** When given, any other group is an error. */
  groups?: number[];
  /** When given, any other meter is an error. */
  meters?: number[];
  /**
   * The text is the switch's own dump. It may hold what no user could install in those words (a legacy rule printed as
   * OpenFlow 1.3, say), so actions are not held to their prerequisites, and unfamiliar names come back as unknown.
   */
  dumped?: boolean;
}

export type Register = `reg${0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10 | 11 | 12 | 13 | 14 | 15}`;

/** A header field, or one that lives only inside a switch: `metadata` has 64 bits and a register 32. */
type RuleField = Field | 'metadata' | Register | 'ctState' | 'ctZone' | 'ctMark' | 'ctLabel';

/** Actions can also read and write the 16-bit ingress port. */
export type ActionField = RuleField | 'inPort';

export interface Match {
  /** LOCAL is 65534 and CONTROLLER 65533. */
  inPort?: number;
  /** Each field at most once. */
  fields: FieldMatch[];
  /** Matched fields that Open vSwitch has and the header model lacks, by their names in ovs-fields(7). */
  unknown: string[];
}

/** Holds when `header[field] & mask` is `value`. The mask is never 0, and the value has no bit outside it. */
export interface FieldMatch {
  field: RuleField;
  value: bigint;
  mask: bigint;
}

/** `bits` bits of a field, from bit `offset` up; bit 0 is the least significant. */
export interface Slice {
  field: ActionField;
  offset: number;
  bits: number;
}

export type ReservedPort = 'in_port' | 'flood' | 'all' | 'normal' | 'local' | 'controller';

/** A kind of packet. `ip` is IPv4 or IPv6, `transport` is TCP, UDP or SCTP, and `vlan` is any tagged frame. */
export type Protocol =
  'vlan' | 'arp' | 'ip' | 'ipv4' | 'ipv6' | 'transport' | 'tcp' | 'udp' | 'sctp' | 'icmp' | 'icmp6';

/** A `ct` action, as read from a dump. */
export interface CtAction {
  kind: 'ct';
  commit: boolean;
  zone: number | Slice;
  /** A tracked copy of the packet goes on in this table. */
  table?: number;
  /** It has `nat`, with or without an address: either translates a packet of a connection that exists. */
  mayTranslate?: true;
  nat?: { end: 'src' | 'dst'; ip: bigint; port?: bigint };
  /** What `exec` stores with the connection. */
  writes: { field: 'ctMark' | 'ctLabel'; value: bigint; mask: bigint }[];
}

export type Action =
  | CtAction
  | { kind: 'output'; port: number | ReservedPort }
  | { kind: 'output-field'; source: Slice }
  | { kind: 'group'; id: number }
  | { kind: 'meter'; id: number }
  | { kind: 'goto-table'; table: number }
  /** What is left out stays as it is: the current table, the packet's ingress port. */
  | { kind: 'resubmit'; table?: number; inPort?: number }
  /** Writes the bits under the mask. With `only`, it leaves every other kind of packet alone. */
  | { kind: 'set-field'; field: ActionField; value: bigint; mask: bigint; only?: Protocol }
  | { kind: 'move'; source: Slice; target: Slice }
  | { kind: 'push-vlan'; ethType: number }
  | { kind: 'pop-vlan' }
  | { kind: 'dec-ttl' }
  | { kind: 'write-actions'; actions: Action[] }
  | { kind: 'clear-actions' }
  | { kind: 'clone'; actions: Action[] }
  /** Changes neither the header nor the path. */
  | { kind: 'no-effect'; name: string }
  /** Valid, but outside the model. A stateful one can make one packet's fate depend on earlier packets. */
  | { kind: 'unknown'; name: string; stateful: boolean };
