import type { HopReport } from '../../steps/probe/result.ts';
import { type DataPlane, formatLink, formatPort, type Link } from '../../topology/data-plane.ts';
import type { Positions } from './layout-graph.ts';
import { describeEnd, findWrongHops, mapRoles } from './marks.ts';
import { type Curve, findPoint, placeLinkLabel, placeSigns, traceCurve } from './place-labels.ts';
import {
  BLUE,
  drawArrowhead,
  drawNode,
  drawNote,
  drawText,
  escapeLabel,
  FAINT,
  findRim,
  formatPoint,
  INK,
  measureNode,
  measureText,
  type Point,
  RADIUS,
  RED,
  wrapSvg,
} from './svg.ts';

export { layOutTopology } from './layout.ts';
export type { Positions };

const SIGN_SIZE = 15;

export interface Faults {
  /** Positions in the data-plane's links. */
  downLinks?: number[];
  downSwitches?: string[];
  /** They are not down, but are those that the network cannot lose. */
  isCritical?: boolean;
}

/** The network, with a tree's hops as arrows on its links. */
export function drawTopologySvg(
  plane: DataPlane,
  positions: Positions,
  { tree = [], downLinks = [], downSwitches = [], isCritical }: Faults & { tree?: HopReport[] } = {},
): string {
  const down = new Set(downLinks);
  const word = isCritical ? 'needed' : 'down';
  const stopped = new Set(downSwitches);
  const wrong = findWrongHops(tree);
  /** For each port that a copy left by: whether all that did were wrong. */
  const exits = new Map<string, boolean>();
  const notes = new Map<string, Set<string>>();
  for (const [index, hop] of tree.entries()) {
    const exit = `${tree[hop.parent ?? -1]?.node}:${hop.outPort}`;
    if (hop.parent !== null) exits.set(exit, (exits.get(exit) ?? true) && wrong[index] === true);
    notes.set(hop.node, new Set([...(notes.get(hop.node) ?? []), ...describeEnd(hop)]));
  }
  const [wires, arrows, nodes, labels]: [string[], string[], string[], string[]] = [[], [], [], []];
  let [left, top, right, bottom] = positions.size > 0 ? [1e9, 1e9, -1e9, -1e9] : [0, 0, 0, 0];
  const include = ({ x, y }: Point, half: number) => {
    [left, right] = [Math.min(left, x - half), Math.max(right, x + half)];
    [top, bottom] = [Math.min(top, y - RADIUS), Math.max(bottom, y + RADIUS)];
  };

  const wireColor = plane.links.length > 200 ? '#c9cfd6' : FAINT;
  const bends = findBends(plane.links, positions);
  const departures = new Map([...positions.keys()].map((name): [string, Point[]] => [name, []]));
  const downCurves: Curve[] = [];
  /** What a label must not cover. */
  const taken: Curve[] = [];
  for (const [index, link] of plane.links.entries()) {
    const bend = bends[index] ?? 0;
    const curve = routeLink(link, positions, bend);
    include(findPoint(curve, 0.5), RADIUS);
    departures.get(link.a.node)?.push(curve[0]);
    departures.get(link.b.node)?.push(curve[3]);
    const hasStoppedEnd = !isCritical && (stopped.has(link.a.node) || stopped.has(link.b.node));
    const pattern = isCritical ? 'stroke-width="4"' : 'stroke-dasharray="3 5"';
    const stroke = down.has(index) || hasStoppedEnd ? `stroke="${RED}" ${pattern}` : `stroke="${wireColor}"`;
    // An invisible wide stroke makes the link easier to hit with a pointer.
    const paths = `<path d="${formatCurve(curve)}" ${stroke}/><path d="${formatCurve(curve)}" stroke="transparent" stroke-width="12"/>`;
    if (down.has(index) && !hasStoppedEnd) downCurves.push(curve);
    wires.push(`<g data-link="${index}" fill="none"><title>${escapeLabel(formatLink(link))}</title>${paths}</g>`);
    const ways = [link, { a: link.b, b: link.a }].filter(({ a }) => exits.has(formatPort(a)));
    for (const way of ways) {
      const route = routeLink(way, positions, (way === link ? bend : -bend) + (ways.length > 1 ? 11 : 0), 2);
      taken.push(route);
      departures.get(way.a.node)?.push(route[0]);
      departures.get(way.b.node)?.push(route[3]);
      const isWrong = exits.get(formatPort(way.a));
      const color = isWrong ? RED : BLUE;
      const stem = formatCurve([route[0], route[1], route[2], approach(route[3], route[2], 9)]);
      arrows.push(`<path d="${stem}" stroke="${color}" stroke-width="3"${isWrong ? ' stroke-dasharray="7 3"' : ''}/>`);
      arrows.push(drawArrowhead(route[2], route[3], color, 13));
    }
  }

  const obstacles = downCurves.length > 0 ? taken.flatMap(traceCurve) : [];
  const roles = mapRoles(plane.hosts);
  for (const [name, at] of positions) {
    const isDown = stopped.has(name);
    nodes.push(
      drawNode(name, at, { role: roles.get(name) ?? 'switch', stroke: notes.has(name) ? BLUE : undefined, isDown }),
    );
    include(at, measureNode(name));
    obstacles.push(...outlineBox(at, measureNode(name) - 4, RADIUS - 4));
    // There is room only for symbols here. The drawing of the tree has the words.
    const signs = [...new Set([...(notes.get(name) ?? [])].map((note) => (note === 'dropped' ? '⊘' : note[0])))];
    if (signs.length === 0 && !isDown) continue;
    const text = isDown ? word : signs.sort().join('');
    const half = (measureText(text) * SIGN_SIZE) / 12 / 2;
    const spot = placeSigns(name, at, departures.get(name) ?? [], half);
    const look = isDown || text.includes('✗') ? `fill="${RED}" font-weight="bold"` : `fill="${INK}"`;
    labels.push(drawText(text, { x: spot.x, y: spot.y + 5 }, `font-size="${SIGN_SIZE}" ${look}`));
    include(spot, half);
    obstacles.push(...outlineBox(spot, half, 4));
  }
  for (const curve of downCurves) {
    const spot = placeLinkLabel(word, curve, obstacles);
    labels.push(`<g pointer-events="none">${drawNote(word, { x: spot.x, y: spot.y + 4 }, RED)}</g>`);
    include(spot, RADIUS);
    obstacles.push(...outlineBox(spot, measureText(word) / 2, 4));
  }
  const title = tree[0] ? `The network, with the tree from ${tree[0].node}` : 'The network';
  const overlay = `<g data-tree="" fill="none" pointer-events="none">${arrows.join('')}</g>`;
  const body = [...wires, overlay, ...nodes, ...labels];
  return wrapSvg([left - 16, top - 16, right - left + 32, bottom - top + 32], title, body);
}

/** How far each link bows to the side: to clear its parallels, and the nodes that are in line between its ends. */
function findBends(links: Link[], positions: Positions): number[] {
  const points = [...positions.values()];
  const keys = links.map(({ a, b }) => [a.node, b.node].sort().join('\n'));
  const totals = new Map<string, number>();
  const ranks = keys.map((key) => totals.set(key, (totals.get(key) ?? 0) + 1).get(key) ?? 1);
  return links.map(({ a, b }, index) => {
    const [from, to] = [locate(a.node, positions), locate(b.node, positions)];
    const isBetween = ({ x, y }: Point) =>
      (x === from.x && x === to.x && (y - from.y) * (y - to.y) < 0) ||
      (y === from.y && y === to.y && (x - from.x) * (x - to.x) < 0);
    const isBlocked = (from.x === to.x || from.y === to.y) && points.some(isBetween);
    const apart = ((ranks[index] ?? 1) - ((totals.get(keys[index] ?? '') ?? 1) + 1) / 2) * 30;
    return (a.node < b.node ? apart : -apart) + (isBlocked ? (from.x + from.y > to.x + to.y ? 46 : -46) : 0);
  });
}

function routeLink({ a, b }: Link, positions: Positions, bend: number, gap = 0): Curve {
  const [from, to] = [locate(a.node, positions), locate(b.node, positions)];
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  const [x, y] = [(to.x - from.x) / length, (to.y - from.y) / length];
  const bow = (along: number) => ({ x: from.x + x * along - y * bend, y: from.y + y * along + x * bend });
  const lead = Math.min(length * 0.45, measureNode(a.node) + 26);
  const [first, second] = [bow(lead), bow(length - lead)];
  const [start, end] = [findRim(a.node, from, first, gap), findRim(b.node, to, second, gap)];
  if (bend !== 0) return [start, first, second, end];
  return [start, start, start, end];
}

function outlineBox({ x, y }: Point, halfWidth: number, halfHeight: number): Point[] {
  return [-1, -0.5, 0, 0.5, 1].flatMap((n) => [-1, 0, 1].map((m) => ({ x: x + n * halfWidth, y: y + m * halfHeight })));
}

function locate(name: string, positions: Positions): Point {
  return positions.get(name) ?? { x: 0, y: 0 };
}

function approach(from: Point, to: Point, distance: number): Point {
  const share = distance / (Math.hypot(to.x - from.x, to.y - from.y) || 1);
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

function formatCurve([a, b, c, d]: Curve): string {
  return `M${formatPoint(a)}${a === c ? `L${formatPoint(d)}` : `C${[b, c, d].map(formatPoint).join(' ')}`}`;
}
