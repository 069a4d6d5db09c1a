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
  scenarios: ScenarioReport[];
}

export interface ScenarioReport {
  name: string;
  file: string;
  status: Status;
  driver: string;
  /** Why the lab could not give an answer. It may have several lines. */
  error?: string;
  /** What controlled the switches, in words. */
  controller?: string;
  /** Those of the scenario as a whole: errors that a switch sent the controller. One may have several lines. */
  failures: string[];
  warnings: string[];
  /** Holds the capture, tables and logs. Relative to the report. */
  folder: string;
  timings: { bootMs: number; stepsMs: number; teardownMs: number };
  topology: DataPlane;
  /** The steps that ran to their end. */
  steps: StepReport[];
  probes: ProbeReport[];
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
}

export interface ProbeReport {
  step: number;
  from: string;
  to: string | null;
  /** The filter, as written. */
  packet: string;
  /** The header that was sent, in words. */
  header: string;
  outcome: Outcome;
  paths: Path[];
  ambiguous: boolean;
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
  end?: 'delivered' | 'dropped' | 'loop' | 'cut';
  /** On a leaf whose path breaks an expectation: how, in a word or two, such as `unexpected` or `not via s3`. */
  remark?: string;
}
