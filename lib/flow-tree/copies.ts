import type { Hop } from './flow-tree.ts';

/** A hop of a tree that is still being built. */
export interface Copy {
  hop: Hop;
  parent?: Copy;
  children: Copy[];
  /** It descends from a looping hop, and is followed only so that its observations are accounted for. */
  isPastLoop?: boolean;
  /** It has passed through a host. */
  isForwarded?: boolean;
}

const byName = new Intl.Collator('en', { numeric: true }).compare;

/** Numbers the hops in an order that timing cannot change, and marks the leaves that were dropped. */
export function flattenCopies(root: Copy): Hop[] {
  const hops: Hop[] = [];
  const stack = [root];
  for (let copy = stack.pop(); copy; copy = stack.pop()) {
    const index = hops.push(copy.hop) - 1;
    if (copy.children.length === 0) copy.hop.end ??= 'dropped';
    if (copy.hop.end) continue;
    if (copy.children.length > 1) copy.children.sort(compareCopies).reverse();
    for (const child of copy.children) {
      child.hop.parent = index;
      stack.push(child);
    }
  }
  return hops;
}

function compareCopies({ hop: a }: Copy, { hop: b }: Copy): number {
  return byName(a.node, b.node) || (a.outPort ?? 0) - (b.outPort ?? 0);
}
