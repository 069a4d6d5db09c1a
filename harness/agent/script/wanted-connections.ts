import type { Connection } from '../control/control-tap.ts';
import type { Target } from '../control/dial.ts';

/** A controller that a script has named for a bridge. */
interface NamedController {
  /** Whether it is a controller node that the script runs. */
  isOwn: boolean;
  port: number;
  /** An IPv4 address. It is 127.0.0.1 for any that cannot be a host's. */
  address: string;
}

/** What a script has asked of a bridge. */
export interface BridgeChange {
  targets?: NamedController[];
  /** OpenFlow's version numbers. With none, any will do. */
  versions?: number[];
}

/** It has no `target` if it can start only after the script. */
export interface ScenarioController {
  hasController: boolean;
  target?: Target;
  /** It speaks one version only, so a script's choice of versions, made for another controller, does not bind it. */
  isBuiltIn?: boolean;
}

export interface Wanted extends Connection {
  /** Whether there is known to be a controller. Otherwise the script may or may not start one. */
  isCertain: boolean;
  named: NamedController;
  /** Whether a program beside the switches may be taken for it. */
  mayBeLocal: boolean;
  isDropped?: boolean;
  fault?: string;
}

/** Says which connections a switch is to have, for the controllers that the script has named. */
export function planConnections(name: string, bridge: BridgeChange, scenario: ScenarioController): Wanted[] {
  const planned: Wanted[] = [];
  for (const named of bridge.targets ?? []) {
    const { isOwn, port, address } = named;
    const own = isOwn || !scenario.hasController ? { port } : undefined;
    const alike = planned.filter((one) => one.own?.port === own?.port);
    // All of a switch's remote controllers are the scenario's one.
    if (alike.some((one) => own === undefined || one.named.address === address)) continue;
    // A local program stands in for only one of the controllers that have its port.
    const mayBeLocal = (!isOwn || address === '127.0.0.1') && !alike.some((one) => one.mayBeLocal);
    const versions = own === undefined && scenario.isBuiltIn ? undefined : bridge.versions;
    planned.push({ name, own, versions, isCertain: isOwn || own === undefined, named, mayBeLocal });
  }
  return planned;
}
