import { clean, measure } from '../terminal/text.ts';
import { escapeXml } from '../xml.ts';
import type { Role } from './marks.ts';

export interface Point {
  x: number;
  y: number;
}

export const INK = '#1b1f24';
export const FAINT = '#8c959f';
export const BLUE = '#0b5cad';
export const RED = '#b3261e';
export const FILLS: Record<Role, string> = { host: '#39424e', router: '#17635a', switch: '#eef1f4' };
export const RADIUS = 18;
/** The width of a character of a monospace font at size 12. */
const CHARACTER_WIDTH = 7.3;
const MAX_LABEL = 48;

/** Wraps a drawing, styled by attributes alone, so that it looks the same under any Content-Security-Policy. */
export function wrapSvg(box: [x: number, y: number, width: number, height: number], title: string, body: string[]) {
  const [x, y, width, height] = box.map(Math.round);
  const size = `width="${width}" height="${height}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="${x} ${y} ${width} ${height}" ${size} role="img" aria-label="${escapeLabel(title)}" font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" font-size="12" text-anchor="middle">`,
    `<rect x="${x}" y="${y}" ${size} rx="6" fill="#fff"/>`,
    ...body,
    '</svg>\n',
  ].join('\n');
}

export function escapeLabel(text: string): string {
  return escapeXml(clean(text));
}

export function measureText(text: string): number {
  return (/^[ -~]*$/.test(text) ? Math.min(text.length, MAX_LABEL) : measure(clean(shorten(text)))) * CHARACTER_WIDTH;
}

/** Half the width of a node: a circle that stretches to hold its name. */
export function measureNode(name: string): number {
  return Math.max(RADIUS, Math.round(measureText(name) / 2) + (name.length > 4 ? 10 : 3));
}

export interface NodeLook {
  role: Role;
  stroke?: string;
  isDashed?: boolean;
  isDown?: boolean;
}

/** A router has a ring inside it, and a switch that is down a broken outline, so that neither depends on colour. */
export function drawNode(name: string, at: Point, { role, stroke, isDashed, isDown }: NodeLook): string {
  const half = measureNode(name);
  const measureBox = (inset: number) =>
    `x="${round(at.x - half + inset)}" y="${round(at.y - RADIUS + inset)}" width="${2 * (half - inset)}" height="${2 * (RADIUS - inset)}" rx="${RADIUS - inset}"`;
  const dashes = isDashed || isDown ? ' stroke-dasharray="5 4"' : '';
  const outline = `stroke="${isDown ? RED : (stroke ?? INK)}" stroke-width="${stroke || isDown ? 2.5 : 1}"${dashes}`;
  const body = `<rect ${measureBox(0)} fill="${isDown ? '#fff' : FILLS[role]}" ${outline}/>`;
  const ring = role === 'router' ? `<rect ${measureBox(2.5)} fill="none" stroke="#fff"/>` : '';
  const label = drawText(name, { x: at.x, y: at.y + 4 }, `fill="${isDown ? RED : role === 'switch' ? INK : '#fff'}"`);
  const text = escapeLabel(name);
  const remark = isDown ? ' (down)' : role === 'router' ? ' (router)' : '';
  return `<g data-node="${text}"><title>${text}${remark}</title>${body}${ring}${label}</g>`;
}

export function drawText(text: string, { x, y }: Point, attributes: string): string {
  return `<text x="${round(x)}" y="${round(y)}" ${attributes}>${escapeLabel(shorten(text))}</text>`;
}

/** Draws text on a patch of the background, so that no line runs through it. */
export function drawNote(text: string, at: Point, color: string): string {
  const width = round(measureText(text) + 4);
  const patch = `<rect x="${round(at.x - width / 2)}" y="${round(at.y - 11)}" width="${width}" height="14" fill="#fff"/>`;
  return patch + drawText(text, at, `fill="${color}"${color === RED ? ' font-weight="bold"' : ''}`);
}

/** Draws a polygon instead of an SVG marker, whose id would clash when a page holds several drawings. */
export function drawArrowhead(from: Point, tip: Point, color: string, size = 9): string {
  const length = Math.hypot(tip.x - from.x, tip.y - from.y) || 1;
  const [dx, dy] = [((from.x - tip.x) / length) * size, ((from.y - tip.y) / length) * size];
  const wing = (side: number) => formatPoint({ x: tip.x + dx - dy * side, y: tip.y + dy + dx * side });
  return `<path d="M${formatPoint(tip)}L${wing(0.45)}L${wing(-0.45)}z" fill="${color}"/>`;
}

/** Where a line from a node's centre leaves its outline, plus a gap. */
export function findRim(name: string, centre: Point, toward: Point, gap = 0): Point {
  const length = Math.hypot(toward.x - centre.x, toward.y - centre.y) || 1;
  const [x, y] = [(toward.x - centre.x) / length, (toward.y - centre.y) / length];
  const flat = measureNode(name) - RADIUS;
  const isOnFlat = Math.abs(x) * RADIUS < flat * Math.abs(y);
  const reach = isOnFlat ? RADIUS / Math.abs(y) : flat * Math.abs(x) + Math.sqrt(RADIUS ** 2 - (flat * y) ** 2);
  return { x: centre.x + x * (reach + gap), y: centre.y + y * (reach + gap) };
}

export function formatPoint({ x, y }: Point): string {
  return `${round(x)} ${round(y)}`;
}

function round(value: number): number {
  return Math.round(value * 10) / 10;
}

function shorten(text: string): string {
  if (text.length <= MAX_LABEL) return text;
  const characters = [...text];
  if (characters.length <= MAX_LABEL) return text;
  return `${characters.slice(0, MAX_LABEL - 13).join('')}…${characters.slice(-12).join('')}`;
}
