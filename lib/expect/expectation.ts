import type { Outcome, Path } from '../flow-tree/flow-tree.ts';
import type { PacketFilter } from '../packet/filter.ts';
import type { Link } from '../topology/data-plane.ts';

/** The percentage of a step's flows that must pass a node or, if `links` is set, any of those. */
export interface Share {
  name: string;
  links?: Link[];
  min: number;
  max: number;
}

/** The `expect` keys of a step, with every name resolved. */
export interface Expectation {
  paths?: Path[];
  oneOf?: Path[][];
  /** `destination` stands for each probe's own `to`. */
  reaches?: string[] | 'destination';
  via?: string[];
  avoids?: { nodes: string[]; links: Link[] };
  maxHops?: number;
  shortest?: boolean;
  outcome?: Outcome;
  arrivesAs?: PacketFilter;
  /** Of a discovery: sets of hosts, within each of which nothing may be delivered. */
  isolated?: string[][];
  /** Of a discovery: false accepts an incomplete result. */
  complete?: boolean;
  /** Of a probe step with `flows`. */
  shares?: Share[];
  snapshot?: boolean;
  /** A host that the links and switches that are down have cut off need not be reached. */
  excuseCut?: boolean;
  withinMs?: number;
  knownFailure?: string;
}
