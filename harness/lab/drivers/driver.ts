import type { Layout } from '../layout.ts';
import type { Sandbox } from '../sandbox.ts';

/** In the order that `auto` tries them. */
export const DRIVER_NAMES = ['mininet'] as const;

/** A driver only wires. Addresses, bridges, rules, probes and captures are the same code under each. */
export interface Driver {
  name: string;
  /**
   * Makes a network namespace for each host and a veth pair for each link, and leaves the devices down.
   * Returns the lab's path to each host's namespace, by the host's `id`.
   */
  wire(sandbox: Sandbox, layout: Layout): Promise<Record<string, string>>;
}
