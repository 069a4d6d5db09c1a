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
  const loops = new Map<number, Copy>();
  for (let copy = stack.pop(); copy; copy = stack.pop()) {
    const index = hops.push(copy.hop) - 1;
    if (copy.children.length === 0) copy.hop.end ??= 'dropped';
    if (copy.hop.end === 'loop') loops.set(index, copy);
    if (copy.hop.end) continue;
    if (copy.children.length > 1) copy.children.sort(compareCopies).reverse();
    for (const child of copy.children) {
      child.hop.parent = index;
      stack.push(child);
    }
  }
  if (loops.size > 0) noteEscapes(hops, loops);
  return hops;
}

/** A loop need not last: rules may change, or test the TTL. `loops` are by their positions in `hops`. */
function noteEscapes(hops: Hop[], loops: Map<number, Copy>): void {
  const keyOf = ({ node, inPort, end }: Hop) => `${end === 'delivered'} ${inPort} ${node}`;
  const known = new Set(hops.map(keyOf));
  for (const [parent, loop] of loops) {
    const later = [...loop.children];
    for (const { hop, children } of later) {
      later.push(...children);
      if (known.has(keyOf(hop))) continue;
      known.add(keyOf(hop));
      loop.hop.escapes = [...(loop.hop.escapes ?? []), { ...hop, parent }];
    }
  }
}

function compareCopies({ hop: a }: Copy, { hop: b }: Copy): number {
  return byName(a.node, b.node) || (a.outPort ?? 0) - (b.outPort ?? 0);
}
