import { createHash } from 'node:crypto';
import { closeSync, mkdirSync, openSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { execa } from 'execa';
import { LabError, messageOf } from '../../sandbox/lab-error.ts';
import { type Installation, installPackages, type PythonPackages } from './install.ts';

export interface PythonEnvironment {
  /** The folder of the packages' programs. */
  bin: string;
  python: string;
}

/** Written last, so that an environment whose making was cut short is never used. */
const READY_FILE = 'flowtree-ready';

/**
 * The virtual environment that holds these packages, in the user's cache. It is made on first use, outside any lab,
 * since a lab has no route out. One that exists costs no process and no network.
 */
export async function ensurePythonEnvironment(
  packages: PythonPackages,
  { onProgress, signal }: Pick<Installation, 'onProgress' | 'signal'>,
): Promise<PythonEnvironment> {
  const folder = chooseFolder(packages);
  const environment = { bin: join(folder, 'bin'), python: join(folder, 'bin', 'python') };
  const isReady = () => {
    try {
      // The packages are of no use once the machine's Python has been removed or replaced by another version.
      return readFileSync(join(folder, READY_FILE), 'utf8') === realpathSync(environment.python);
    } catch {
      return false;
    }
  };
  if (isReady()) return environment;

  const lock = openLock(folder);
  try {
    if (!(await takeLock(lock, ['--nonblock'], signal))) {
      onProgress(`waiting for another run that is installing ${packages.title}`);
      if (!(await takeLock(lock, [], signal))) throw new LabError(`cannot lock ${folder}.lock with flock`);
    }
    if (isReady()) return environment;
    rmSync(folder, { recursive: true, force: true });
    await installPackages(packages, { folder, lock, onProgress, signal });
    writeFileSync(join(folder, READY_FILE), realpathSync(environment.python));
    return environment;
  } finally {
    closeSync(lock);
  }
}

function chooseFolder({ title, pinned, pinnedSources = [], extras = [] }: PythonPackages): string {
  const { XDG_CACHE_HOME = '', FLOWTREE_CONTROLLER_PYTHON = '' } = process.env;
  const cache = isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache');
  const contents = JSON.stringify([
    pinned,
    pinnedSources,
    [...extras].sort(),
    FLOWTREE_CONTROLLER_PYTHON,
    process.arch,
  ]);
  const hash = createHash('sha256').update(contents).digest('hex').slice(0, 12);
  return join(cache, 'flowtree', `${title.toLowerCase().replaceAll(' ', '-')}-${hash}`);
}

function openLock(folder: string): number {
  try {
    mkdirSync(join(folder, '..'), { recursive: true });
    return openSync(`${folder}.lock`, 'a');
  } catch (error) {
    throw new LabError(`cannot write to the cache (${messageOf(error)}); set XDG_CACHE_HOME to a folder of your own`);
  }
}

/** The lock belongs to the open file, so it outlasts `flock`, and the kernel frees it however its holders end. */
async function takeLock(lock: number, flags: string[], signal?: AbortSignal): Promise<boolean> {
  const stdio = ['ignore', 'ignore', 'ignore', lock as 3] as const;
  const { failed } = await execa('flock', [...flags, '3'], { stdio, cancelSignal: signal, reject: false });
  signal?.throwIfAborted();
  return !failed;
}
