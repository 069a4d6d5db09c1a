import { chmodSync, cpSync, rmSync } from 'node:fs';
import { $, glob } from 'zx';

const { ok } = await $({ stdio: 'inherit', nothrow: true })`tsc`;

const sources = await glob(['lib/**', 'harness/**', '!**/__pycache__']);
const assets = sources.filter((file) => !file.endsWith('.ts'));
for (const asset of assets) cpSync(asset, `dist/${asset}`);
chmodSync('dist/harness/cli/main.js', 0o755);

// dist/ is not emptied first, since a lab may be running from it.
const outputs = new Set(sources.flatMap((file) => [file.replace(/\.ts$/, '.js'), file.replace(/\.ts$/, '.d.ts')]));
for (const file of await glob('**', { cwd: 'dist', dot: true })) if (!outputs.has(file)) rmSync(`dist/${file}`);

process.exitCode = ok ? 0 : 1;
