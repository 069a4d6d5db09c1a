import type { Path } from '../flow-tree/flow-tree.ts';
import { type FlowTree, type Hop, traceBack } from '../flow-tree/flow-tree.ts';

export interface Verdict {
  /** One line each, starting with the key that failed. */
  failures: string[];
  /** The paths that `paths` expected of this probe, or the nearest set of `one-of`. */
  expected?: Path[];
  /** By the leaf's position in `tree.hops`. */
  remarks: Map<number, string>;
}

export interface Probe {
  from: string;
  to: string | null;
  tree: FlowTree;
}

export interface Leaf {
  index: number;
  hop: Hop;
}

/** What every check works on. */
export interface Trial extends Probe {
  leaves: Leaf[];
  delivered: Leaf[];
  verdict: Verdict;
}

export function addRemark({ verdict: { remarks } }: Trial, { index }: Leaf, remark: string): void {
  const earlier = remarks.get(index);
  if (earlier !== remark) remarks.set(index, earlier === undefined ? remark : `${earlier}; ${remark}`);
}

export function tracePath({ tree }: Trial, { hop }: Leaf): Path {
  return traceBack(tree.hops, hop).map(({ node }) => node);
}
