import type { Expectation } from '../expect/expectation.ts';
import type { Placed, Problem } from '../input/problem.ts';
import type { Group, Rule, RuleSelector } from '../openflow/rules/rule.ts';
import type { PacketFilter } from '../packet/filter.ts';
import type { DataPlane, Link } from '../topology/data-plane.ts';
import type { ContainerSpec } from './container/container.ts';
import type { ControllerSpec } from './controller/controller.ts';

/** A scenario with every name, default and file resolved. */
export interface Scenario {
  name: string;
  file: string;
  /** This run's value of each variable. A list or a map is written as text. */
  matrix?: Record<string, string | number | boolean>;
  /** For the boot and the steps together. */
  timeoutMs?: number;
  topology: DataPlane;
  /** By switch name. */
  rules: Map<string, Placed<Rule>[]>;
  groups: Map<string, Placed<Group>[]>;
  /** By host name. Other hosts are plain network namespaces. */
  containers: Map<string, ContainerSpec>;
  controller?: ControllerSpec;
  steps: Step[];
  warnings: Problem[];
}

export type Step = Placed<
  | ProbeStep
  | DiscoverStep
  | PingStep
  | ExecStep
  | WaitStep
  | LinkStep
  | SwitchStep
  | ControllerStep
  | AddRulesStep
  | DeleteRulesStep
>;

export interface ProbeStep {
  kind: 'probe';
  /** `to` is null when the step names no destination. */
  pairs: { from: string; to: string | null }[];
  packet: PacketFilter;
  expect: Expectation;
}

export interface DiscoverStep {
  kind: 'discover';
  sources: string[];
  packet: PacketFilter;
  /** The most probes to send, from all sources together. */
  budget: number;
  expect: Expectation;
}

export interface PingStep {
  kind: 'ping';
  pairs: { from: string; to: string }[];
  /** How long each pair has to get an answer. */
  withinMs: number;
}

export interface ExecStep {
  kind: 'exec';
  /** A host or a switch. */
  on: string;
  /** A string in the file becomes `sh -c STRING`. */
  command: string[];
  timeoutMs: number;
  /** Run the command again until it succeeds or this much time has passed. */
  withinMs?: number;
}

export interface WaitStep {
  kind: 'wait';
  durationMs: number;
}

export interface LinkStep {
  kind: 'link-down' | 'link-up';
  /** The topology's own objects. Without ports, `s1 -- s2` means every link between the two. */
  links: Link[];
}

export interface SwitchStep {
  kind: 'switch-down' | 'switch-up';
  switch: string;
}

export interface ControllerStep {
  kind: 'controller-down' | 'controller-up';
}

export interface AddRulesStep {
  kind: 'add-rules';
  rules: Map<string, Placed<Rule>[]>;
}

export interface DeleteRulesStep {
  kind: 'delete-rules';
  selectors: Map<string, Placed<RuleSelector>[]>;
}
