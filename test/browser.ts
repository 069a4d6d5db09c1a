import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';

const FLAGS = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map((name) => `--disable-${name}`);

/** Headless Chromium from PATH. The caller closes it. */
export function launchBrowser(): Promise<Browser> {
  const candidates = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = candidates.find((path) => existsSync(path));
  if (!executablePath) throw new Error('there is no chromium on PATH; run: node scripts/setup.js --tests');
  return chromium.launch({ executablePath, args: [...FLAGS, '--no-first-run'] });
}
