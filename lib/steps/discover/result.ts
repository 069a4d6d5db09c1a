import type { Outcome, Path } from '../../flow-tree/flow-tree.ts';

/** What a `discover` step adds to its entry in report.json. */
export interface Discovery {
  /** Every packet of the traffic type, from every source, takes the tree of one of the groups. */
  complete: boolean;
  /** Why not. */
  gaps: string[];
  groups: DiscoveryGroup[];
}

/** All the traffic from one host that takes one tree. */
export interface DiscoveryGroup {
  from: string;
  /** A filter for that traffic; or, when that would be too long, for a part of it. */
  packet: string;
  isExample: boolean;
  outcome: Outcome;
  paths: Path[];
  /** Positions in the scenario's `probes`: one for each class. */
  probes: number[];
}
