import type { Outcome, Path } from '../../flow-tree/flow-tree.ts';
import type { TraceKind } from '../../traffic/list-legs.ts';

/** One entry of `probes` in report.json. */
export interface ProbeReport {
  step: number;
  from: string;
  to: string | null;
  /** The filter, as written. In a discovery, a filter for the probe's class. */
  packet: string;
  /** `packet` is only a part of the class. */
  isExample?: true;
  /** The header that was sent, in words. */
  header: string;
  outcome: Outcome;
  paths: Path[];
  ambiguous: boolean;
  /** How often a lossy link lost a copy, so that the probe was sent again. */
  lostTries?: number;
  /** What a Ryu app raised while it handled this probe, each with its file and line. */
  exceptions?: string[];
  failures: string[];
  /** What would be `failures` without `known-failure`. */
  knownFailures?: string[];
  /** What `paths` asked of this probe, or the nearest set of `one-of`. */
  expected?: Path[];
  /** Depth first from the source. */
  tree: HopReport[];
  /** Observations that no path from the source explains. */
  strays?: { switch: string; port: number; direction: 'ingress' | 'egress'; timeNs: number }[];
}

/** What a `probe` step with `flows` adds to its entry in report.json. */
export interface FlowsReport {
  total: number;
  /** Each distinct tree, the commonest first. `probe` is the position in the scenario's `probes` of one that took it. */
  trees: (Pick<ProbeReport, 'from' | 'to' | 'outcome' | 'paths'> & { count: number; probe: number })[];
  /** For each key of `shares`: the range in percent, and how many flows passed that node or link. */
  shares: { name: string; min: number; max: number; count: number; holds: boolean }[];
}

/** One entry of `traces` in report.json: the tree of an ordinary packet. `packet` says what it was, in words. */
export interface TraceReport extends ProbeReport {
  kind: TraceKind;
  /** The traces of one ping or connection have the same number, counted from 0 in each step. */
  exchange?: number;
  /** For `exec`: how many packets had these ends and paths. */
  count?: number;
}

export interface HopReport {
  node: string;
  /** A position in `tree`; null at the source. */
  parent: number | null;
  /** The parent's port, and this node's. */
  outPort: number | null;
  inPort: number | null;
  /** When the copy left the parent and reached this node, from the probe's first observation. Null at a host's port. */
  egressNs: number | null;
  ingressNs: number | null;
  /** What the parent changed in the header: `dst 10.0.0.9, vlan 10`. */
  rewrite?: string;
  /** `cut`: the copy went on, in a storm with too many paths to list. */
  end?: 'delivered' | 'dropped' | 'loop' | 'lost' | 'cut';
  /** On a loop: the nodes that its copies later came to, over links that the tree does not have. */
  leftFor?: string[];
  /** On a leaf whose path breaks an expectation: how, in a word or two, such as `unexpected` or `not via s3`. */
  remark?: string;
  /** On such a leaf, or a failing loop: the position in `tree` of the hop that best explains it. */
  cause?: number;
  /** What the switch's tables say this copy matched, in order: `table 0: priority=5,tcp actions=output:2`. */
  rules?: string[];
  /** For each of `rules`, its `file:line` if it is one of the scenario's own. */
  sources?: (string | null)[];
  /** Why `rules` may not be the whole truth. */
  caveat?: string;
  /** What flowtree could not see here, such as whether a host's firewall let the copy in. */
  unknown?: string;
  /** In place of `rules`: the switch sent this copy to the controller. */
  controller?: true;
  /** Where such a copy went no further: what the controller did, as in `sent a packet-out with no action`. */
  controllerDid?: string;
  /** A rule or a packet-out sent this copy to the switch's own port, LOCAL. That is no host, so `end` may be `dropped`. */
  local?: true;
  /** How what the copy did differs from what the tables predict. */
  surprise?: string;
}
