import type { Outcome, Path } from '../scenario/scenario.ts';
import type { DataPlane } from '../topology/data-plane.ts';

export type Status = 'passed' | 'failed' | 'error';

/** `report.json`. Users keep these files: within a format, fields are only ever added. */
export interface Report {
  format: 1;
  status: Status;
  /** ISO 8601. */
  startedAt: string;
  /** The run was stopped early, and `scenarios` holds what had been done. */
  interrupted: boolean;
  shard?: Shard;
  scenarios: ScenarioReport[];
}

/** The part of a suite that `--shard I/N` ran. */
export interface Shard {
  /** From 1. */
  index: number;
  count: number;
  /** A digest of the whole suite. */
  suite: string;
  /** For each of `scenarios`, its position in the whole suite, from 0. */
  positions: number[];
}

export interface ScenarioReport {
  name: string;
  file: string;
  /** This run's value of each variable. A list or a map is written as text. */
  matrix?: Record<string, string | number | boolean>;
  status: Status;
  driver: string;
  /** Why the lab could not give an answer. It may have several lines. */
  error?: string;
  /** `error` is a mistake in the scenario that only the switch could find. */
  isBadInput?: true;
  /** What controlled the switches, in words. */
  controller?: string;
  /** Those of the scenario as a whole: errors that a switch sent the controller. One may have several lines. */
  failures: string[];
  warnings: string[];
  /** Holds the capture, tables and logs. Relative to the report. */
  folder: string;
  timings: { bootMs: number; stepsMs: number; teardownMs: number };
  /** With `--repeat`, every run. The other fields are those of the first run that did not pass, or of the first. */
  repeats?: Pick<ScenarioReport, 'status' | 'timings'>[];
  topology: DataPlane;
  /** The steps that ran to their end. */
  steps: StepReport[];
  probes: ProbeReport[];
  /** Absent after an error. */
  coverage?: Coverage;
}

/** What the scenario's probes exercised, of the tables as they were at the end. Each list is cut at 100 items. */
export interface Coverage {
  rules: { matched: number; total: number };
  switches: { switch: string; matched: number; total: number; unmatched: string[] }[];
  links: { crossed: number; total: number; uncrossed: string[] };
  /** Rules that no packet can match. */
  dead: { total: number; rules: { switch: string; rule: string; source?: string; reason: string }[] };
}

export interface StepReport {
  step: number;
  kind: string;
  line: number;
  /** What the step does, in a few words: `link-down s1:2 -- s2:2`. */
  title: string;
  status: 'passed' | 'failed';
  durationMs: number;
  /** Those of the step as a whole; each probe has its own. One may have several lines. */
  failures: string[];
  /** The reason given by `known-failure`. */
  knownFailure?: string;
  /** What would be `failures` without `known-failure`. */
  knownFailures?: string[];
  discovery?: Discovery;
}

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
  /** In place of `rules`: the switch sent this copy to the controller. */
  controller?: true;
  /** How what the copy did differs from what the tables predict. */
  surprise?: string;
}
