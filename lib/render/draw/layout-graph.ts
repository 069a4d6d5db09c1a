import type { Point } from './svg.ts';

/** The centre of each node, by name. */
export type Positions = Map<string, Point>;

export interface LayoutGraph {
  /** The switches, and the hosts that are placed like them because they have several links. */
  switches: string[];
  /** Each switch's neighbouring switches, and its hosts. */
  peers: Map<string, Set<string>>;
  hosts: Map<string, string[]>;
  /** From one node to the next in a row, so that the widest fit. */
  pitch: number;
}
