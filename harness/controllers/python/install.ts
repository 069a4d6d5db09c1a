import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { LabError, withOutput } from '../../sandbox/lab-error.ts';

/** What a Python environment holds. Each entry is one of pip's requirements, such as `six==1.17.0`. */
export interface PythonPackages {
  /** Names it in messages and in the cache, such as `Ryu 4.34`. */
  title: string;
  /** Every package that is needed, with its version. Their dependencies are not followed. */
  pinned: string[];
  /** Installed next, and built with the setuptools of `pinned`: for old packages that a current one cannot build. */
  pinnedSources?: string[];
  /** The user's own, installed with their dependencies. They cannot replace a pinned package. */
  extras?: string[];
}

export interface Installation {
  folder: string;
  /** The open lock file. pip inherits it, so that a pip that outlives a killed run still keeps the next run out. */
  lock: number;
  onProgress(line: string): void;
  signal?: AbortSignal;
}

const VERSIONS = ['3.11', '3.12', '3.13'];
const PIP = ['-m', 'pip', 'install', '--no-input', '--disable-pip-version-check', '--retries=2'];
const IS_OFFLINE =
  /NewConnectionError|ConnectTimeout|ProxyError|ReadTimeout|SSLError|Connection refused|name resolution/;

/** Makes a virtual environment in an absent folder, and fills it. A failure leaves no folder. */
export async function installPackages(packages: PythonPackages, installation: Installation): Promise<void> {
  const { title, pinned, pinnedSources = [], extras = [] } = packages;
  const { folder, onProgress } = installation;
  const { python, version } = await findPython(title);
  const install = async (requirements: string[], flags: string[], fix: string) => {
    if (requirements.length === 0) return;
    const names = requirements.length > 5 ? `${requirements.length} packages` : requirements.join(', ');
    onProgress(`${title}: installing ${names}`);
    const output = await attempt(
      join(folder, 'bin', 'python'),
      [...PIP, ...flags, '--', ...requirements],
      installation,
    );
    if (output === undefined) return;
    const offline =
      'pip cannot reach its index. The first use needs the network: connect and run again, or name a mirror in ' +
      'PIP_INDEX_URL, or a folder of packages in PIP_FIND_LINKS with PIP_NO_INDEX=1';
    throw new LabError(
      withOutput(`cannot install ${names} for ${title}: ${IS_OFFLINE.test(output) ? offline : fix}`, output, 6),
    );
  };

  onProgress(`installing ${title} on Python ${version} in ${folder}; this is done once`);
  try {
    const output = await attempt(python, ['-m', 'venv', folder], installation);
    if (output !== undefined) {
      const fix = /ensurepip|No module named venv/.test(output)
        ? `${python} has no venv module; on Debian or Ubuntu, run "sudo apt-get install python${version}-venv"`
        : `"${python} -m venv" failed`;
      throw new LabError(withOutput(`cannot install ${title}: ${fix}`, output, 3));
    }
    await install(pinned, ['--no-deps'], 'pip failed');
    await install(pinnedSources, ['--no-deps', '--no-build-isolation'], 'pip failed');
    const constraints = join(folder, 'pinned.txt');
    writeFileSync(constraints, [...pinned, ...pinnedSources, ''].join('\n'));
    await install(extras, ['--constraint', constraints], 'check the names and versions in "packages"');
  } catch (error) {
    rmSync(folder, { recursive: true, force: true });
    throw error;
  }
}

async function findPython(title: string): Promise<{ python: string; version: string }> {
  const chosen = process.env.FLOWTREE_CONTROLLER_PYTHON;
  const found: string[] = [];
  for (const python of chosen ? [chosen] : ['python3', ...VERSIONS.map((version) => `python${version}`)]) {
    const script = 'import sys; print("%d.%d" % sys.version_info[:2])';
    const { failed, stdout: version } = await execa(python, ['-I', '-c', script], { reject: false });
    if (!failed && VERSIONS.includes(version)) return { python, version };
    if (!failed) found.push(`${python} is ${version}`);
  }
  const cause = found[0] ?? (chosen ? `${chosen} does not run` : 'there is none on the PATH');
  const range = `${VERSIONS[0]} to ${VERSIONS.at(-1)}`;
  throw new LabError(
    `${title} needs Python ${range}, but ${cause}; install one, or give its path in FLOWTREE_CONTROLLER_PYTHON`,
  );
}

/** Returns the output of a Python that has failed, and otherwise nothing. */
async function attempt(python: string, args: string[], { lock, signal }: Installation): Promise<string | undefined> {
  const { failed, all, shortMessage } = await execa(python, args, {
    stdio: ['ignore', 'pipe', 'pipe', lock as 3],
    // A package that pip finds through the user's own path would be left out of the environment.
    env: { PYTHONPATH: undefined, PIP_USER: '0' },
    cwd: '/',
    all: true,
    cancelSignal: signal,
    reject: false,
  });
  signal?.throwIfAborted();
  return failed ? all || shortMessage : undefined;
}
