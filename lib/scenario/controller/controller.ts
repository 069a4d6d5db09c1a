import type { ContainerSpec } from '../container/container.ts';
import type { FaucetController } from './faucet.ts';
import type { OnosController } from './onos/read-onos.ts';
import type { RyuController } from './read-ryu.ts';

/** What controls the switches. */
export type ControllerSpec = ControllerSettings &
  (
    | AppController
    | CommandController
    | AddressController
    | ImageController
    | FaucetController
    | OnosController
    | RyuController
  );

export interface ControllerSettings {
  ready: {
    /** Text that the controller's output must have held. */
    log?: string;
    /** Run in the lab until it succeeds. */
    command?: string[];
    /** The time allowed for the handshakes, and again for each of these conditions. */
    withinMs: number;
  };
  /** How long an external controller has to forward a probe, before it counts as having dropped it. */
  answerTimeoutMs: number;
  /** No probe or ping starts before the last has finished. */
  isOneByOne?: boolean;
  /** The OpenFlow errors that do not fail the scenario, by name, such as `OFPBAC_BAD_OUT_PORT`. */
  allowErrors: boolean | string[];
}

export interface AppController {
  kind: 'app';
  /** A built-in app's name, or the path of a module, which is relative to the working directory or absolute. */
  app: string;
  isBuiltIn: boolean;
  options: Record<string, unknown>;
}

interface CommandController {
  kind: 'command';
  command: string[];
}

export interface AddressController {
  kind: 'address';
  host: string;
  port: number;
}

export interface ImageController {
  kind: 'image';
  container: ContainerSpec;
}
