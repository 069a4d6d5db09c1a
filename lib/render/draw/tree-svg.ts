import { type HierarchyPointNode, hierarchy, tree as tidyTree } from 'd3-hierarchy';
import type { HopReport } from '../../steps/probe/result.ts';
import type { Host } from '../../topology/data-plane.ts';
import { describeEnd, findWrongHops, listHopRoles, MISSING } from './marks.ts';
import {
  drawArrowhead,
  drawNode,
  drawNote,
  drawText,
  findRim,
  formatPoint,
  INK,
  measureNode,
  measureText,
  RADIUS,
  RED,
  wrapSvg,
} from './svg.ts';

export { buildExpectedTree } from './marks.ts';

const MARGIN = 16;
const LINE = 15;

/** A flow tree as in the paper's figures. `caption` is written above it, and `hosts` tell which nodes are routers. */
export function drawTreeSvg(tree: HopReport[], options: { caption?: string; hosts?: Host[] } = {}): string {
  const { caption, hosts = [] } = options;
  const roles = listHopRoles(tree, hosts);
  const wrong = findWrongHops(tree);
  const isExpected = tree.some(({ remark }) => remark === MISSING);
  const lines: string[] = [];
  const labels: string[] = [];
  const half = caption ? measureText(caption) / 2 : RADIUS;
  let [left, right, bottom] = [-half, half, RADIUS];
  for (const at of layOutTree(tree)) {
    const hop = tree[at.data] as HopReport;
    const isWrong = wrong[at.data];
    const color = isWrong ? RED : INK;
    const isDashed = isWrong && isExpected;
    if (at.parent) {
      const from = findRim((tree[at.parent.data] as HopReport).node, at.parent, at);
      const tip = findRim(hop.node, at, at.parent, 1);
      const stroke = `stroke="${color}" stroke-width="${isWrong ? 3 : 1.2}"${isDashed ? ' stroke-dasharray="6 4"' : ''}`;
      const stem = findRim(hop.node, at, at.parent, 8);
      lines.push(`<path d="M${formatPoint(from)}L${formatPoint(stem)}" ${stroke}/>`);
      lines.push(drawArrowhead(from, tip, color, isWrong ? 12 : 9));
      const spot = { x: at.x + (at.parent.x - at.x) * 0.4, y: at.y + (at.parent.y - at.y) * 0.4 };
      if (hop.rewrite) labels.push(drawNote(`[${hop.rewrite}]`, spot, INK));
    }
    labels.push(
      drawNode(hop.node, at, { role: roles[at.data] ?? 'switch', stroke: isWrong ? RED : undefined, isDashed }),
    );
    const notes = describeEnd(hop);
    for (const [row, note] of notes.entries())
      labels.push(drawNote(note, { x: at.x, y: at.y + RADIUS + LINE * (row + 1) }, note.startsWith('✗') ? RED : INK));
    left = Math.min(left, at.x - measureHop(hop));
    right = Math.max(right, at.x + measureHop(hop));
    bottom = Math.max(bottom, at.y + RADIUS + LINE * notes.length);
  }
  const top = -RADIUS - MARGIN - (caption ? 24 : 0);
  if (caption) labels.push(drawText(caption, { x: (left + right) / 2, y: top + 24 }, `fill="${INK}"`));
  const title = caption ?? `Flow tree from ${tree[0]?.node ?? 'nowhere'}`;
  return wrapSvg([left - MARGIN, top, right - left + 2 * MARGIN, bottom + MARGIN - top], title, [...lines, ...labels]);
}

/** Each node's data is its position in `tree`. */
function layOutTree(tree: HopReport[]): HierarchyPointNode<number>[] {
  if (tree.length === 0) return [];
  const children = tree.map((): number[] => []);
  for (const [index, { parent }] of tree.entries()) if (parent !== null) children[parent]?.push(index);
  const halves = tree.map(measureHop);
  const reach = ({ data, parent }: HierarchyPointNode<number>) => {
    // A rewrite is written part of the way up to the parent, where siblings' arrows are closer together.
    const crowding = tree[data]?.rewrite && parent?.children?.length !== 1 ? 1.7 : 1;
    // A fork's arrows must clear the words under a leaf beside it.
    return (halves[data] ?? 0) * crowding + ((children[data]?.length ?? 0) > 1 ? 20 : 0);
  };
  const root = hierarchy(0, (index) => children[index]);
  const fan = children.reduce((most, { length }) => Math.max(most, length), 0);
  // A leaf's notes must clear the arrows to the next row.
  const hasHighNotes = root.leaves().some(({ depth, data }) => depth < root.height && tree[data]?.end !== 'delivered');
  const rowHeight = tree.some(({ rewrite }) => rewrite) ? 100 : hasHighNotes ? 78 : 68;
  return tidyTree<number>()
    .nodeSize([1, rowHeight + Math.min(120, Math.max(0, fan - 4) * 6)])
    .separation((a, b) => reach(a) + reach(b) + 16)(root)
    .descendants();
}

/** Half the width of a hop with its words. */
function measureHop(hop: HopReport): number {
  const words = [...describeEnd(hop), hop.rewrite ? `[${hop.rewrite}]` : ''];
  return Math.max(measureNode(hop.node), ...words.map((text) => measureText(text) / 2));
}
