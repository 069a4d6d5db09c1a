import type { Metrics } from '../metrics/metrics.ts';
import type { Discovery } from '../steps/discover/result.ts';
import type { Exploration } from '../steps/explore/result.ts';
import type { FlowsReport, ProbeReport, TraceReport } from '../steps/probe/result.ts';
import type { WatchReport } from '../steps/watch/result.ts';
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
  /** Those of the scenario as a whole: errors that a switch sent the controller, and broken bounds. One may have several lines. */
  failures: string[];
  warnings: string[];
  /** Holds the capture, tables and logs. Relative to the report. */
  folder: string;
  timings: { bootMs: number; stepsMs: number; teardownMs: number };
  /** With `--repeat`, every run. The other fields are those of the first run that did not pass, or of the first. */
  repeats?: (Pick<ScenarioReport, 'status' | 'timings' | 'metrics'> & { stepMetrics?: Metrics[] })[];
  /** Absent after an error, in older reports, and in those of `analyze`. */
  metrics?: Metrics;
  topology: DataPlane;
  /** The steps that ran to their end. */
  steps: StepReport[];
  probes: ProbeReport[];
  /** The trees of the packets of `ping`, `connect` and `exec`. Absent in older reports, and in those of `analyze`. */
  traces?: TraceReport[];
  /** One for each `explore` step that began. */
  explorations?: Exploration[];
  /** One for each `watch` step. Absent if there is none. */
  watches?: WatchReport[];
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
  metrics?: Metrics;
  discovery?: Discovery;
  flows?: FlowsReport;
}
