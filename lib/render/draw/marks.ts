import type { Path } from '../../flow-tree/flow-tree.ts';
import { listNames } from '../../input/wording.ts';
import type { HopReport } from '../../steps/probe/result.ts';
import type { Host } from '../../topology/data-plane.ts';

export const MISSING = 'missing';

export type Role = 'host' | 'router' | 'switch';

/** The paths as a tree. A leaf that `observed` lacks has the remark `missing`. */
export function buildExpectedTree(expected: Path[], observed: Path[], hosts: { name: string }[]): HopReport[] {
  const seen = new Set(observed.map((path) => path.join('\n')));
  const hostNames = new Set(hosts.map(({ name }) => name));
  const tree: HopReport[] = [];
  const inner = new Map<string, number>();
  for (const path of expected) {
    let parent: number | null = null;
    for (const [depth, node] of path.entries()) {
      const isLeaf = depth > 0 && depth === path.length - 1;
      const key: string = `${parent} ${node}`;
      const known: number | undefined = isLeaf ? undefined : inner.get(key);
      if (known === undefined) {
        const hop: HopReport = { node, parent, outPort: null, inPort: null, egressNs: null, ingressNs: null };
        if (!isLeaf) inner.set(key, tree.length);
        else if (hostNames.has(node)) hop.end = 'delivered';
        if (isLeaf && !seen.has(path.join('\n'))) hop.remark = MISSING;
        tree.push(hop);
      }
      parent = known ?? tree.length - 1;
    }
  }
  return tree;
}

/** For each hop, whether every path through it has a remark. */
export function findWrongHops(tree: HopReport[]): boolean[] {
  const wrong: (boolean | undefined)[] = tree.map(() => undefined);
  for (let index = tree.length - 1; index > 0; index--) {
    const { parent, remark } = tree[index] as HopReport;
    wrong[index] ??= remark !== undefined;
    if (parent !== null) wrong[parent] = (wrong[parent] ?? true) && wrong[index];
  }
  return wrong.map((isWrong, index) => index > 0 && isWrong === true);
}

/** By host name. */
export function mapRoles(hosts: Host[]): Map<string, Role> {
  return new Map(hosts.map(({ name, forwarding }) => [name, forwarding ? 'router' : 'host']));
}

/** For each hop, what its node is. Where `hosts` is empty, only the root and the ends of deliveries count as hosts. */
export function listHopRoles(tree: HopReport[], hosts: Host[]): Role[] {
  const roles = mapRoles(hosts);
  return tree.map(
    ({ node, parent, end }) => roles.get(node) ?? (parent === null || end === 'delivered' ? 'host' : 'switch'),
  );
}

/** The words under a leaf. */
export function describeEnd({ end, remark, local, leftFor }: HopReport): string[] {
  const words =
    end &&
    {
      delivered: '',
      dropped: local ? 'sent to LOCAL' : 'dropped',
      loop: leftFor ? `↻ loop, left for ${listNames(leftFor)}` : '↻ loop',
      lost: 'lost on the link',
      cut: '… goes on',
    }[end];
  return [...(words ? [words] : []), ...(remark ? [`✗ ${remark}`] : [])];
}
