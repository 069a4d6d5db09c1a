import type { Placed } from '../../lib/input/problem.ts';
import type { Rule, RuleSelector } from '../../lib/openflow/rules/rule.ts';
import type { Link } from '../../lib/topology/data-plane.ts';
import type { Target } from '../agent/control/dial.ts';

/** What a controller's app has raised and the controller has survived. Each text has a file, a line and a cause. */
export interface ControllerExceptions {
  /** Those raised while it handled a copy of this probe, or a packet with no tag and these very bytes. */
  listCausedBy(frame: Uint8Array): string[];
  /** To be called before hosts send, since an ARP request has the same bytes each time. */
  forgetCauses(): void;
  /** One for each line of code that has raised its first since the last call. */
  takeNew(): string[];
}

/** One way of having a controller: a program in the lab, a relay, a container. */
export interface Endpoint {
  /** Names the controller in reports. */
  description: string;
  /** Where the tap finds it, as seen from the lab. */
  target: Target;
  /** The controller answers an echo only after it has finished with every earlier message. */
  isExact?: boolean;
  /** Starts the controller, and may return before it listens. If it later exits unasked, the lab must fail. */
  start(): Promise<void>;
  stop(): Promise<void>;
  /** Waits until the controller knows of exactly these switches and links. Called after handshakes and link changes. */
  awaitNetwork?(liveSwitches: string[], liveLinks: Link[]): Promise<void>;
  /** Set where the controller would delete rules that it did not install. */
  tables?: {
    addRules(rules: Map<string, Placed<Rule>[]>): Promise<void>;
    deleteRules(selectors: Map<string, Placed<RuleSelector>[]>): Promise<void>;
  };
  exceptions?: ControllerExceptions;
  /** Undoes what the lab changed in a controller that outlives it. Called however a run ends; returns warnings. */
  tidy?(): Promise<string[]>;
  /** The end of what it has printed since it was started. */
  readOutput(): string;
  /** Whether it has printed the text of `ready.log` since it was started. */
  hasLogged(): boolean;
}
