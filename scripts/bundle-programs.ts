import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, posix, relative, resolve } from 'node:path';
import { build, type Metafile, type Plugin } from 'esbuild';

/** The programs that every run starts. Node takes about 1 ms for each module that it loads, and these have hundreds. */
const PROGRAMS = { command: 'harness/cli/main.js', agent: 'harness/agent/main.js' };
/** Plain JavaScript that every run loads. Other packages stay in node_modules: they are native, large or seldom used. */
const BUNDLED_PACKAGES =
  /^(commander|d3-.*|dataloader|execa|fastest-levenshtein|ipaddr\.js|p-limit|p-timeout|yaml|zod)$/;

/** Bundles the compiled programs in this folder into its bundle/, and has their main.js load that. */
export async function bundlePrograms(folder: string): Promise<void> {
  const root = resolve(folder);
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: PROGRAMS,
    outdir: 'bundle',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    metafile: true,
    // A CommonJS package still asks for Node's own modules with `require`.
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
    plugins: [keepPlaces(root)],
  });
  for (const [name, main] of Object.entries(PROGRAMS)) {
    const bundle = posix.relative(posix.dirname(main), `bundle/${name}.js`);
    writeFileSync(join(root, main), `#!/usr/bin/env node\nimport '${bundle}';\n`);
  }
  writeFileSync(join(root, 'bundle/LICENSES.txt'), collectLicences(root, metafile));
}

/** Leaves the other packages where they are, and keeps each module's own address, by which it finds the files beside it. */
function keepPlaces(root: string): Plugin {
  return {
    name: 'keep-places',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^[^./]/ }, ({ path, importer }) =>
        importer.startsWith(root) && !BUNDLED_PACKAGES.test(path) ? { external: true } : undefined,
      );
      // zod's messages in other languages would be a third of the bundle.
      onLoad({ filter: /zod\/v4\/locales\/index\.js$/ }, () => ({
        contents: "export { default as en } from './en.js';",
      }));
      onLoad({ filter: /\.js$/ }, ({ path }) => {
        if (!path.startsWith(root)) return undefined;
        const address = `new URL(${JSON.stringify(`../${relative(root, path)}`)}, import.meta.url).href`;
        return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', address) };
      });
    },
  };
}

function collectLicences(root: string, { inputs }: Metafile): string {
  const packages = Object.keys(inputs).flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
  return [...new Set(packages)]
    .sort()
    .map((path) => {
      const licence = readdirSync(join(root, path)).find((name) => /^licen[cs]e/i.test(name));
      if (licence === undefined) throw new Error(`${path} has no licence file, so it cannot be bundled`);
      return `${path.replace(/.*node_modules\//, '')}\n\n${readFileSync(join(root, path, licence), 'utf8')}`;
    })
    .join('\n\n');
}
