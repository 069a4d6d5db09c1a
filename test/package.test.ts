import { existsSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { glob } from 'zx';
import { makeFolder } from './harness/cli/flowtree.ts';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];
const HIDE_HEADERS = [
  '--mount',
  '--map-root-user',
  'sh',
  '-c',
  'mount -t tmpfs none /usr/include/pcap && exec "$@"',
  '-',
];

const PROJECT = {
  // dockerode's SSH client has optional add-ons, which are slow to compile and which flowtree never uses.
  'package.json': JSON.stringify({ type: 'module', allowScripts: { 'cpu-features': false, ssh2: false } }),
  'use.ts': `
    import { type Lab, startLab } from 'flowtree';
    import type { App } from 'flowtree/app';
    export const lab: Promise<Lab> = startLab({ topology: { generate: 'linear', size: 2 } });
    // @ts-expect-error
    startLab({ topology: 7 });
    // @ts-expect-error
    export const app: App = 7;`,
};

/** "npm test" passes on settings that name the checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(?!local_))/.test(name)),
);
const runIn = (cwd: string) => execa({ cwd, env, extendEnv: false, timeout: 300_000 });

const [fromTarball, fromGit] = [makeFolder(PROJECT), makeFolder(PROJECT)];
// Each keeps only one core busy, so they run side by side. A failure is reported by its own test.
const [tarballInstall, gitInstall] = [installTarball(fromTarball), installFromGit(fromGit)];
for (const install of [tarballInstall, gitInstall]) install.catch(() => {});

test('the tarball holds the product alone, installs, and runs the paper', async () => {
  await tarballInstall;
  await assertContents(join(fromTarball, 'node_modules/flowtree'));
  await assertUsable(fromTarball);
  assert.match((await runIn(fromTarball)`npx flowtree doctor`).stdout, '✓ cap');
});

test("HEAD installs from git without libpcap's headers, and runs the paper; doctor says how to get cap", async () => {
  await gitInstall;
  await assertContents(join(fromGit, 'node_modules/flowtree'));
  await assertUsable(fromGit);
  const { stdout } = await runIn(fromGit)`npx flowtree doctor`;
  assert.match(stdout, /- cap .*\n +optional: sudo apt-get install libpcap-dev/);
});

async function installTarball(folder: string): Promise<void> {
  // Other tests are running from dist/, which "npm test" has just built.
  const packed = await runIn(ROOT)`npm pack --json --ignore-scripts --pack-destination ${folder}`;
  await runIn(folder)`npm ${INSTALL} ./${JSON.parse(packed.stdout)[0].filename}`;
}

async function installFromGit(folder: string): Promise<void> {
  await runIn(folder)`unshare ${HIDE_HEADERS} npm ${INSTALL} git+${pathToFileURL(ROOT).href.replace(/\/$/, '')}`;
}

async function assertContents(installed: string): Promise<void> {
  const files = await glob('**', { cwd: installed, dot: true, ignore: ['node_modules'] });
  const isProduct =
    /^(dist\/(lib|harness|bundle)|scenarios|containers|docs|reports\/paper)\/|^(LICENSE|README.md|[\w.]+.json)$/;
  const junk = files.filter((file) => !isProduct.test(file) || /\.test\.|__pycache__|\.tgz$|\/\./.test(file));
  assert.equal(junk, []);
  const needed = [
    'dist/harness/lab/drivers/wire.py',
    'dist/harness/input/evaluate_mininet.py',
    'dist/harness/ui/live.browser.js',
    'dist/lib/render/page/report.browser.js',
    'dist/lib/render/page/report.css',
    'containers/host/Dockerfile',
    'docs/cli.md',
    'scenario.schema.json',
  ];
  for (const file of needed) assert.ok(files.includes(file), `${file} is not in the package`);

  const read = (file: string) => readFileSync(join(installed, file), 'utf8');
  const { dependencies } = JSON.parse(read('package.json'));
  for (const file of files.filter((name) => /^dist.*\.(js|d\.ts)$/.test(name))) {
    for (const [, name = ''] of read(file).matchAll(
      /(?:^(?:import|export) .* from |import\()['"]((?:@[\w-]+\/)?\w[\w:.-]*)/gm,
    )) {
      assert.ok(isBuiltin(name) || name in dependencies, `${file} imports ${name}, which is not a dependency`);
    }
  }
}

async function assertUsable(folder: string): Promise<void> {
  const run = runIn(folder);
  const { stdout } = await run`npx flowtree run node_modules/flowtree/scenarios/paper/a-observed.yaml --json --out out`;
  const { status, scenarios } = JSON.parse(stdout);
  assert.equal([status, scenarios[0].probes[0].paths.length], ['passed', 7]);
  assert.ok(existsSync(join(folder, 'out/index.html')));

  const script = "import { startLab } from 'flowtree'; import 'flowtree/app'; console.log(typeof startLab)";
  assert.is((await run`node --input-type=module --eval ${script}`).stdout, 'function');
  const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')];
  await run`${join(ROOT, 'node_modules/.bin/tsc')} --noEmit --strict --module nodenext ${types} use.ts`;
}

test.run();
