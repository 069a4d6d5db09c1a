import { clean } from '../../terminal/text.ts';

export type Child = Node | string | false | undefined;
export type Standing = 'passed' | 'failed' | 'known' | 'error';

const SIGNS = { passed: '✓', failed: '✗', known: '!', error: '⚠' };
export const WORDS = { passed: 'passed', failed: 'failed', known: 'known failure', error: 'error' };

/** Makes an element. Strings become text nodes, and are never parsed as HTML. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  fill(element, ...children);
  return element;
}

export function fill(element: Element, ...children: Child[]): void {
  const show = (child: Node | string) => (typeof child === 'string' ? child.split('\n').map(clean).join('\n') : child);
  element.replaceChildren(...children.flatMap((child) => (child ? show(child) : [])));
}

export function makeButton(onClick: () => void, attributes: Record<string, string>, ...children: Child[]) {
  const button = make('button', { type: 'button', ...attributes }, ...children);
  button.addEventListener('click', onClick);
  return button;
}

/** Wraps at commas, spaces and a path's slashes. A word is broken only if it is wider than the whole column. */
export function makeRule(text: string): HTMLElement {
  return make(
    'code',
    { class: 'rule' },
    ...text.split(/(?<=[, ])(?! )|(?<=\/)(?!\d)/).map((word) => make('span', {}, word)),
  );
}

export function makeBadge(standing: Standing): HTMLElement {
  return make('span', { class: `badge ${standing}` }, `${SIGNS[standing]} ${WORDS[standing]}`);
}

export function makeSign(standing: Standing): HTMLElement {
  return make('span', { class: `sign ${standing}`, role: 'img', 'aria-label': WORDS[standing] }, SIGNS[standing]);
}

export function makeSection(title: string, ...children: Child[]): HTMLElement {
  return make('section', { 'aria-label': title }, make('h3', {}, title), ...children);
}

export function makeMessages(standing: Standing, messages: string[], prefix = ''): Child {
  const render = (some: string[]) =>
    make('div', {}, ...some.map((text) => make('p', { class: `message ${standing}` }, prefix + text)));
  return messages.length > 0 && makePaged(messages, 8, render);
}

export function makeTable<T>(headings: string[], items: T[], describe: (item: T) => Child[]): HTMLElement {
  return makePaged(items, 40, (some) => {
    const head = make('tr', {}, ...headings.map((text) => make('th', { scope: 'col' }, text)));
    const rows = some.map((item) => make('tr', {}, ...describe(item).map((cell) => make('td', {}, cell))));
    return make('div', { class: 'wide' }, make('table', {}, make('thead', {}, head), make('tbody', {}, ...rows)));
  });
}

/** Only the page that is on show is in the document. */
export function makePaged<T>(items: T[], size: number, render: (some: T[]) => Node): HTMLElement {
  const body = make('div');
  const pager = makePager(items.length, size, 0, (start) => fill(body, render(items.slice(start, start + size))));
  return make('div', {}, body, pager);
}

/** Calls `show` at once, for the page that holds item `first`. */
export function makePager(total: number, size: number, first: number, show: (start: number) => void, noun = ''): Child {
  const label = make('span');
  const pages = Math.ceil(total / size) || 1;
  let page = Math.floor(first / size);
  const movePage = (by: number) => {
    page = (page + by + pages) % pages;
    fill(label, `${noun} ${page * size + 1}–${Math.min(total, (page + 1) * size)} of ${total}`.trim());
    show(page * size);
  };
  movePage(0);
  const buttons = [makeButton(() => movePage(-1), {}, 'Previous'), makeButton(() => movePage(1), {}, 'Next')];
  return pages > 1 && make('div', { class: 'pager' }, ...buttons, label);
}

/** Makes a link that is always relative, whatever characters the path holds. */
export function makeLink(path: string, text: string): HTMLElement {
  return make('a', { href: `./${path.split('/').map(encodeURIComponent).join('/')}` }, text);
}

/** Marks the one of these buttons whose `data-key` is `key`. */
export function markCurrent(within: Element, key: number | undefined): void {
  for (const button of within.querySelectorAll<HTMLElement>('[data-key]'))
    button.setAttribute('aria-current', String(button.dataset.key === String(key)));
}
