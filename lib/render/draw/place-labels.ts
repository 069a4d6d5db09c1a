import { findRim, measureText, type Point } from './svg.ts';

/** A cubic Bézier curve. It is straight when its first three points are one. */
export type Curve = [Point, Point, Point, Point];

const SHARES = [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8];
const TRACE_STEP = 8;

/** The centre for a node's signs: in the widest gap between its links, which leave it through `exits`. */
export function placeSigns(name: string, centre: Point, exits: Point[], halfWidth: number): Point {
  const angles = exits.map(({ x, y }) => Math.atan2(y - centre.y, x - centre.x)).sort((a, b) => a - b);
  let [widest, middle] = [0, 0];
  for (const [index, angle] of angles.entries()) {
    const gap = (angles[index + 1] ?? (angles[0] ?? 0) + 2 * Math.PI) - angle;
    // Of gaps that only rounding tells apart, the first wins.
    if (gap > widest + 0.01) [widest, middle] = [gap, angle + gap / 2];
  }
  const [x, y] = [Math.cos(middle), Math.sin(middle)];
  return findRim(name, centre, { x: centre.x + x, y: centre.y + y }, 4 + Math.abs(x) * halfWidth + Math.abs(y) * 7);
}

/** The centre for a link's label: on the link if a spot there is clear of `obstacles`, and otherwise beside it. */
export function placeLinkLabel(text: string, curve: Curve, obstacles: Point[]): Point {
  const half = measureText(text) / 2;
  const [from, , , to] = curve;
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  const [x, y] = [(from.y - to.y) / length, (to.x - from.x) / length];
  const aside = Math.abs(x) * (half + 8) + Math.abs(y) * 14;
  let [best, fewest] = [from, Infinity];
  for (const offset of [0, aside, -aside, 2 * aside, -2 * aside]) {
    for (const share of SHARES) {
      const on = findPoint(curve, share);
      const spot = { x: on.x + x * offset, y: on.y + y * offset };
      const hits = obstacles.filter((each) => Math.abs(each.x - spot.x) < half + 7 && Math.abs(each.y - spot.y) < 13);
      if (hits.length === 0) return spot;
      if (hits.length < fewest) [best, fewest] = [spot, hits.length];
    }
  }
  return best;
}

/** Points along a curve, too close together for a label to fit between. */
export function traceCurve(curve: Curve): Point[] {
  const steps = Math.ceil(Math.hypot(curve[3].x - curve[0].x, curve[3].y - curve[0].y) / TRACE_STEP) || 1;
  return Array.from({ length: steps + 1 }, (_, step) => findPoint(curve, step / steps));
}

export function findPoint([a, b, c, d]: Curve, share: number): Point {
  const rest = 1 - share;
  const mix = (axis: keyof Point) =>
    a === c
      ? rest * a[axis] + share * d[axis]
      : rest ** 3 * a[axis] + 3 * rest * share * (rest * b[axis] + share * c[axis]) + share ** 3 * d[axis];
  return { x: mix('x'), y: mix('y') };
}
