import type { Link } from '../../lib/topology/data-plane.ts';
import type { Agent } from '../agent/agent.ts';
import type { Engine } from '../containers/engine.ts';
import type { Remote } from '../sandbox/calls.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import type { PreparedFaucet } from './faucet/prepare.ts';

/** What a controller may use of its lab. */
export interface ControllerContext {
  sandbox: Sandbox;
  engine: Engine;
  /** Absolute paths: the scenario's folder, and the folder for its results. */
  cwd: string;
  folder: string;
  warnings: string[];
  /** What was found out before the lab booted, if the controller is Faucet. */
  faucet?: PreparedFaucet;
  agent: Remote<Agent>;
  links: { listLiveSwitches(): string[]; listLiveLinks(): Link[] };
}
