import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter((page) =>
  page.endsWith('.md'),
);

const BLOCK = /^( *)```(\w*)(?: (.+))?\n([\s\S]*?)^ *```$/gm;

export function readPage(page: string): string {
  return readFileSync(join(ROOT, page), 'utf8');
}

export function readProse(page: string): string {
  return readPage(page).replace(BLOCK, '');
}

/** A block is named by its page and line, and `mark` is what follows its language. */
export function listBlocks(page: string) {
  const source = readPage(page);
  return [...source.matchAll(BLOCK)].map(({ 1: indent, 2: language = '', 3: mark, 4: text = '', index }) => ({
    name: `${basename(page)}-${source.slice(0, index).split('\n').length}`,
    language,
    mark,
    text: text.replace(new RegExp(`^${indent}`, 'gm'), ''),
  }));
}

/** As GitHub spells them. */
export function listAnchors(page: string): string[] {
  const headings: string[] = readProse(page).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
}
