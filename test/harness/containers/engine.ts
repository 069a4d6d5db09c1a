// A private Docker engine. To keep one up by hand: node --import tsx test/harness/containers/engine.ts
import { spawn } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Docker from 'dockerode';
import { execa } from 'execa';
import { waitFor } from '../../../harness/sandbox/wait.ts';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
export const BUSYBOX = 'flowtree/busybox';

/** Has flowtree/host, flowtree/os-ken and BUSYBOX. It ends with this process, however that ends. */
export async function startEngine() {
  const folder = mkdtempSync(join(tmpdir(), 'flowtree-engine-'));
  const socketPath = join(folder, 'docker.sock');
  const env = { DOCKER_HOST: `unix://${socketPath}`, DOCKER_CONFIG: join(folder, 'client'), DOCKER_BUILDKIT: '0' };
  // Detached, so that it outlives a kill of this process group and can tidy up.
  const keeper = spawn(
    'unshare',
    ['--net', '--mount', 'sh', join(ROOT, 'test/harness/containers/keep-engine.sh'), folder],
    {
      detached: true,
      stdio: ['pipe', 'ignore', 'inherit'],
    },
  );
  keeper.unref();
  keeper.stdin.unref();

  const docker = new Docker({ socketPath });
  const log = join(folder, 'dockerd.log');
  const isUp = () =>
    docker.ping().then(
      () => true,
      () => false,
    );
  await waitFor('the Docker engine', isUp, { timeoutMs: 60_000 }).catch((error) => {
    throw new Error(`${error.message}\n${existsSync(log) ? readFileSync(log, 'utf8') : ''}`);
  });
  await execa(process.execPath, ['--import', 'tsx', 'scripts/images.ts', '--no-registry'], { cwd: ROOT, env });
  await importBusybox(join(folder, 'busybox'), env);
  return { env, docker, folder };
}

async function importBusybox(root, env) {
  mkdirSync(join(root, 'bin'), { recursive: true });
  copyFileSync('/bin/busybox', join(root, 'bin/busybox'));
  // No ip or ifconfig: the lab must set the device up from outside.
  for (const name of ['sh', 'cat', 'sleep', 'httpd', 'wget']) symlinkSync('busybox', join(root, 'bin', name));
  await execa('tar', ['-C', root, '-cf', `${root}.tar`, '.']);
  await execa('docker', ['import', '--change', 'CMD ["sh"]', `${root}.tar`, BUSYBOX], { env });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  console.log(`export DOCKER_HOST=${(await startEngine()).env.DOCKER_HOST}`);
  setInterval(() => {}, 2 ** 30);
}
