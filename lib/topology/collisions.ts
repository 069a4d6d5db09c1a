import type { ProblemList } from '../input/problem-list.ts';
import { quote } from '../input/wording.ts';
import type { Written } from './draft.ts';

/** A node's address or dpid. With no `written`, it is the node's default. */
export interface Claim {
  owner: Written;
  value: string;
  written: Written | undefined;
}

/** With `canShare`, two nodes may hold one value if both write it out. */
export function reportCollisions(claims: Claim[], kind: { noun: string; canShare: boolean }, problems: ProblemList) {
  const holders = new Map(claims.filter(({ written }) => !written).map((claim) => [claim.value, claim]));
  for (const claim of claims) {
    if (!claim.written) continue;
    const holder = holders.get(claim.value);
    if (!holder) holders.set(claim.value, claim);
    if (!holder || (holder.written && kind.canShare)) continue;
    const cause = `${quote(holder.owner.text)} ${holder.written ? 'already has' : 'has, by default,'}`;
    const fix = `give ${quote(claim.owner.text)} another${kind.canShare ? ', or write it on both to share it' : ''}`;
    problems.add(claim.written.place, `${cause} the ${kind.noun} ${claim.value}; ${fix}`);
  }
}
