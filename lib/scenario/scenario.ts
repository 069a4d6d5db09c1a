import type { Placed, Problem } from '../input/problem.ts';
import type { Value } from '../input/value.ts';
import type { Bound } from '../metrics/bounds.ts';
import type { Group, Meter, Rule } from '../openflow/rules/rule.ts';
import type { Step } from '../steps/steps.ts';
import type { DataPlane } from '../topology/data-plane.ts';
import type { ContainerSpec } from './container/container.ts';
import type { ControllerSpec } from './controller/controller.ts';
import type { NetworkSource } from './topology/network-source.ts';

/** A scenario with every name, default and file resolved. */
export interface Scenario {
  name: string;
  file: string;
  /** Where its relative paths start, and its commands run. */
  folder: string;
  /** Its YAML, with this run's values of a matrix filled in. It is a function so that a dump shows no password. */
  getWritten(): Value;
  /** This run's value of each variable. A list or a map is written as text. */
  matrix?: Record<string, string | number | boolean>;
  /** For the boot and the steps together. */
  timeoutMs?: number;
  topology: DataPlane;
  /** Set while the network is not known. Until then the topology, the tables and the steps are empty. */
  pending?: PendingNetwork;
  /** By switch name. */
  rules: Map<string, Placed<Rule>[]>;
  groups: Map<string, Placed<Group>[]>;
  meters: Map<string, Placed<Meter>[]>;
  /** By host name. Other hosts are plain network namespaces. */
  containers: Map<string, ContainerSpec>;
  controller?: ControllerSpec;
  steps: Step[];
  /** On the metrics of the scenario as a whole. */
  bounds?: Bound[];
  warnings: Problem[];
}

interface PendingNetwork {
  source: NetworkSource;
  /** The nodes that the scenario names, none of which could be checked. */
  names: string[];
  stepCount: number;
  /** Reads the scenario again, for the network that the lab turned out to have. Throws an InputError. */
  read(plane: DataPlane): Scenario;
}
