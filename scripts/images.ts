// Builds flowtree/NAME from each folder of containers/, on the engine that the docker command reaches.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import { $, ProcessOutput, which } from 'zx';
import { makeBase } from './images/make-base.ts';

const LOCAL_BASE = 'flowtree/base';

const options = new Command('npm run images --')
  .option('--base <image>', 'the Debian image to build on', 'debian:bookworm-slim')
  .option('--no-registry', "make the base from this machine's apt sources, and try no image registry")
  .parse()
  .opts<{ base: string; registry: boolean }>();

try {
  process.chdir(fileURLToPath(new URL('..', import.meta.url)));
  await checkEngine();
  const names = readdirSync('containers');
  const isLocal = !(options.registry && (await pull(options.base)));
  if (isLocal) await $`docker import ${await makeBase(names.flatMap(listPackages))} ${LOCAL_BASE}`;
  const flags = isLocal ? ['--network=none', `--build-arg=BASE=${LOCAL_BASE}`] : [`--build-arg=BASE=${options.base}`];
  for (const name of names) {
    console.log(`Building flowtree/${name}`);
    await $({ quiet: true })`docker build --force-rm ${flags} --tag ${`flowtree/${name}`} ${`containers/${name}`}`;
  }
} catch (error) {
  const cause = error instanceof ProcessOutput ? error.stdall : (error as Error).message;
  console.error(`The images were not built: ${cause.trim()}`);
  process.exitCode = 3;
}

async function checkEngine(): Promise<void> {
  if (!(await which('docker', { nothrow: true }))) throw new Error('no docker command; apt-get install docker.io');
  const { ok, stderr } = await $({ quiet: true, nothrow: true })`docker version`;
  if (!ok) throw new Error(`${stderr.trim()}\nStart Docker, set DOCKER_HOST, or run this as root.`);
}

async function pull(image: string): Promise<boolean> {
  if ((await $({ quiet: true, nothrow: true })`docker image inspect ${image}`).ok) return true;
  const { ok } = await $({ stdio: 'inherit', nothrow: true })`docker pull ${image}`;
  if (!ok) console.log(`Cannot pull ${image}, so the base comes from this machine's apt sources`);
  return ok;
}

function listPackages(name: string): string[] {
  return /^ARG PACKAGES="(.*)"$/m.exec(readFileSync(`containers/${name}/Dockerfile`, 'utf8'))?.[1]?.split(' ') ?? [];
}
