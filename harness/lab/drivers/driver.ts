import type { HostContainers } from '../../containers/host-containers.ts';
import type { Layout } from '../../sandbox/layout.ts';
import type { Sandbox } from '../../sandbox/sandbox.ts';

/** In the order that `auto` tries them. */
export const DRIVER_NAMES = ['containernet', 'mininet', 'direct'] as const;

/** A driver only wires. Addresses, bridges, rules, probes and captures are the same code under each. */
export interface Driver {
  name: string;
  /** Why it cannot run these containers, with the fix. */
  findObstacle?(containers: HostContainers): Promise<string | undefined>;
  /**
   * Makes a network namespace or a container for each host and the layout's veth pairs, and leaves the devices down.
   * Returns the lab's path to each host's namespace, by the host's `id`.
   */
  wire(sandbox: Sandbox, layout: Layout, containers: HostContainers): Promise<Record<string, string>>;
}
