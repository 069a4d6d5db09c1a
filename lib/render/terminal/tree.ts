import { countOf, listNames } from '../../input/wording.ts';
import type { HopReport } from '../../steps/probe/result.ts';
import { nameCause } from './rules.ts';
import { clean, measure, paint, type Style } from './text.ts';

export const MAX_LEAVES = 40;
const REMARK_GAP = 5;

interface Branch {
  hop: HopReport;
  children: Branch[];
}

/** One line for each leaf. */
export function drawTree(hops: HopReport[], style: Style): string[] {
  const leaves = hops.filter(({ end }) => end !== undefined);
  // Remarks and loops come first, so that cutting a tree never hides why it failed.
  const rank = ({ remark, end }: HopReport) => (remark ? 0 : end === 'loop' ? 1 : end === 'cut' ? 3 : 2);
  const shown = leaves.toSorted((a, b) => rank(a) - rank(b));
  const root = growBranches(hops, shown.slice(0, MAX_LEAVES));
  const rows = root ? drawRows(root) : [];
  const width = Math.max(...rows.map(({ text }) => measure(text)));
  const lines = rows.map(({ text, leaf: { end, remark, cause, local, controllerDid, leftFor } }) => {
    const notes: string[] = [];
    if (end === 'dropped' || end === 'loop')
      notes.push(paint(local && end === 'dropped' ? 'sent to LOCAL' : end, 'yellow', style));
    if (leftFor) notes.push(clean(`a copy left it for ${listNames(leftFor)}`));
    if (controllerDid && !local) notes.push(clean(`the controller ${controllerDid}`));
    if (end === 'lost') notes.push(paint('lost on the link', 'yellow', style));
    if (end === 'cut') notes.push(paint('…', 'dim', style));
    if (remark) notes.push(paint(clean(remark), 'red', style));
    const culprit = cause === undefined ? undefined : hops[cause];
    if (culprit && style.verbose) notes.push(clean(nameCause(culprit)));
    return notes.length === 0 ? text : text + ' '.repeat(width - measure(text) + REMARK_GAP) + notes.join('; ');
  });
  const hidden = leaves.length - MAX_LEAVES;
  return hidden > 0 ? [...lines, paint(`… ${countOf(hidden, 'more path')} in report.json`, 'dim', style)] : lines;
}

/** The part of the tree that leads to these leaves. */
function growBranches(hops: HopReport[], leaves: HopReport[]): Branch | undefined {
  const kept = new Set<HopReport>();
  for (const leaf of leaves) {
    let hop: HopReport | undefined = leaf;
    for (; hop && !kept.has(hop); hop = hop.parent === null ? undefined : hops[hop.parent]) kept.add(hop);
  }
  const branches = new Map<number | null, Branch>();
  for (const [index, hop] of hops.entries()) {
    if (!kept.has(hop)) continue;
    const branch = { hop, children: [] };
    branches.set(index, branch);
    branches.get(hop.parent)?.children.push(branch);
  }
  return branches.get(0);
}

/** With a stack of its own, since a path can be thousands of hops long. */
function drawRows(root: Branch): { text: string; leaf: HopReport }[] {
  const rows: { text: string; leaf: HopReport }[] = [];
  const name = clean(root.hop.node);
  const stack = [{ branch: root, text: name, margin: ' '.repeat(measure(name)) }];
  for (let top = stack.pop(); top; top = stack.pop()) {
    const { branch, text, margin } = top;
    if (branch.children.length === 0) rows.push({ text, leaf: branch.hop });
    const next = branch.children.map((child, index, all) => {
      const isLast = index === all.length - 1;
      const lead = index === 0 ? `${text} ${isLast ? '─' : '┬'}` : `${margin} ${isLast ? '└' : '├'}`;
      const label = labelHop(child.hop, all);
      const below = `${margin} ${isLast ? ' ' : '│'} ${' '.repeat(measure(label))}`;
      return { branch: child, text: `${lead} ${label}`, margin: below };
    });
    stack.push(...next.reverse());
  }
  return rows;
}

function labelHop({ node, inPort, rewrite, local, end }: HopReport, siblings: Branch[]): string {
  const isParallel = siblings.some(({ hop }) => hop.node === node && hop.inPort !== inPort);
  return clean(
    `${rewrite ? `[${rewrite}] ` : ''}${node}${isParallel ? `:${inPort}` : ''}${local && !end ? ' (and LOCAL)' : ''}`,
  );
}
