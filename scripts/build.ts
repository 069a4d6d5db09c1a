// Compiles into dist/. A lab may be running from there, so only files that changed are replaced, each at once.
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { $, glob } from 'zx';
import { readBundle } from '../harness/input/read-bundle.ts';
import { bundlePrograms } from './bundle-programs.ts';

mkdirSync('dist', { recursive: true });
const fresh = mkdtempSync('dist/.build-');
const { ok } = await $({ stdio: 'inherit', nothrow: true })`tsc --outDir ${fresh}`;
for (const asset of await glob(['lib/**', 'harness/**', '!**/*.ts', '!**/__pycache__']))
  cpSync(asset, `${fresh}/${asset}`);
for (const entry of await glob('{lib,harness}/**/*.browser.ts')) {
  mkdirSync(dirname(`${fresh}/${entry}`), { recursive: true });
  writeFileSync(`${fresh}/${entry.replace(/ts$/, 'js')}`, readBundle(pathToFileURL(entry)));
}
await bundlePrograms(fresh);

const built = new Set(await glob('**', { cwd: fresh }));
for (const file of built) {
  const [from, to] = [`${fresh}/${file}`, `dist/${file}`];
  if (existsSync(to) && readFileSync(to).equals(readFileSync(from))) continue;
  mkdirSync(dirname(to), { recursive: true });
  renameSync(from, to);
}
rmSync(fresh, { recursive: true });
for (const file of await glob('**', { cwd: 'dist' })) if (!built.has(file)) rmSync(`dist/${file}`);
chmodSync('dist/harness/cli/main.js', 0o755);

process.exitCode = ok ? 0 : 1;
