import { fill, make, makeButton } from './dom.ts';

const LEGIBLE_SCALE = 0.7;

/** A drawing that is shrunk to fit while it stays legible, and otherwise scrolls, starting at `focus`. */
export function makeFigure(caption: string, markup: string, focus?: string): HTMLElement {
  const frame = make('div', { class: 'frame', tabindex: '0', role: 'group', 'aria-label': caption });
  // The drawing functions escape every name.
  frame.innerHTML = markup;
  const svg = frame.firstElementChild as SVGSVGElement;
  const { width, height } = svg.viewBox.baseVal;
  const findFit = () => Math.min(1, (frame.clientWidth - 2) / width, 620 / height);
  let isWhole = true;
  const resize = (whole: boolean) => {
    isWhole = whole;
    const scale = whole ? findFit() : 0.9;
    svg.setAttribute('width', String(width * scale));
    svg.setAttribute('height', String(height * scale));
    fill(toggle, whole ? 'Zoom in' : 'Show all');
    const target = [...svg.querySelectorAll<SVGElement>('[data-node]')].find(({ dataset }) => dataset.node === focus);
    if (!target) return;
    const [inner, outer] = [target.getBoundingClientRect(), frame.getBoundingClientRect()];
    frame.scrollBy(inner.x - outer.x - outer.width / 2, inner.y - outer.y - outer.height / 2);
  };
  const toggle = makeButton(() => resize(!isWhole), {});
  // This waits until the figure is in the document, and so has a width.
  queueMicrotask(() => {
    toggle.hidden = findFit() > 0.85;
    resize(findFit() >= LEGIBLE_SCALE);
  });
  return make('figure', {}, make('figcaption', {}, caption, toggle), frame);
}
