import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

/** The script for a page, from the URL of its `NAME.browser.js` (or `.ts`). From source, it is bundled on the spot. */
export function readBundle(url: URL): string {
  const stem = fileURLToPath(url).replace(/\.[jt]s$/, '');
  if (!import.meta.url.endsWith('.ts')) return readFileSync(`${stem}.js`, 'utf8');
  // An installed flowtree never gets here, and has no esbuild.
  const { buildSync }: typeof import('esbuild') = createRequire(import.meta.url)('esbuild');
  const options = { bundle: true, minify: true, format: 'iife', target: 'es2022', write: false } as const;
  return buildSync({ entryPoints: [`${stem}.ts`], ...options }).outputFiles[0]?.text ?? '';
}
