import type { Outcome, Path } from '../../flow-tree/flow-tree.ts';

/** What a `discover` step adds to its entry in report.json. */
export interface Discovery {
  /** Every packet of the traffic type, from every source, takes the tree of one of the groups. */
  complete: boolean;
  /** The rules use `ct`, and each probe was the first packet of its connection. */
  isFirstPackets?: true;
  /** Why it is not complete. */
  gaps: string[];
  groups: DiscoveryGroup[];
}

/** All the traffic from one host that takes one tree. */
export interface DiscoveryGroup {
  from: string;
  /** A filter for that traffic; or, when that would be too long, for a part of it. */
  packet: string;
  isExample: boolean;
  /** A select group's hash sends only some of that traffic this way. */
  isHashed?: true;
  outcome: Outcome;
  paths: Path[];
  /** Positions in the scenario's `probes`: one for each class. */
  probes: number[];
}
