import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import type { Layout } from '../../sandbox/layout.ts';
import { findPrograms } from '../../sandbox/programs.ts';
import type { Sandbox } from '../../sandbox/sandbox.ts';
import { waitFor } from '../../sandbox/wait.ts';

const PROGRAM = fileURLToPath(new URL('wire.py', import.meta.url));
const RESULT_FILE = '/run/wired.json';
const WIRE_TIMEOUT_MS = 600_000;

/** Containernet is a fork that installs as `mininet`. This tells which it is without an import, which takes 0.5 s. */
const IDENTIFY = `import sys
from importlib.util import find_spec
# Only "python -c" looks in the current folder, which may be a checkout of Mininet.
sys.path = [folder for folder in sys.path if folder]
with open(find_spec("mininet").submodule_search_locations[0] + "/net.py") as net:
    is_fork = "class Containernet" in net.read()
print("mininet" if not is_fork else "containernet" if find_spec("docker") and find_spec("distutils") else "")`;

const identified = new Map<string, Promise<string>>();

/** A Python that has one of these. The `python3` first on PATH often has neither. */
export async function findPython(...wanted: ('mininet' | 'containernet')[]): Promise<string | undefined> {
  const chosen = process.env.FLOWTREE_PYTHON;
  const pythons = chosen ? [chosen] : findPrograms('python3');
  for (const python of pythons) {
    if (identified.has(python)) continue;
    identified.set(
      python,
      execa(python, ['-W', 'ignore', '-c', IDENTIFY], { reject: false }).then(({ stdout }) => stdout),
    );
  }
  const found = await Promise.all(pythons.map((python) => identified.get(python)));
  return pythons.find((_, index) => wanted.some((name) => name === found[index]));
}

export interface WireOptions {
  /** Names the log. */
  name: string;
  python: string;
  /** The fields of wire.py's input beyond the layout. */
  input: object;
  env?: Record<string, string>;
}

/** Runs wire.py. Returns the namespaces of the hosts that are not containers. */
export async function runWire(sandbox: Sandbox, { hosts, switches, veths }: Layout, options: WireOptions) {
  sandbox.launchVital(options.name, [options.python, '-B', '-W', 'ignore', PROGRAM, RESULT_FILE], {
    input: JSON.stringify({ hosts, switches, links: veths, adopted: {}, containers: {}, ...options.input }),
    cwd: process.cwd(),
    env: options.env,
  });
  const result = sandbox.reach(RESULT_FILE);
  await waitFor(options.name, () => existsSync(result), { timeoutMs: WIRE_TIMEOUT_MS, signal: sandbox.signal });
  const pids: Record<string, number> = JSON.parse(readFileSync(result, 'utf8'));
  return Object.fromEntries(Object.entries(pids).map(([id, pid]) => [id, `/proc/${pid}/ns/net`]));
}
