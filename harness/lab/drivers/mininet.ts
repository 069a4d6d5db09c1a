import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { findPrograms } from '../programs.ts';
import { waitFor } from '../wait.ts';
import type { Driver } from './driver.ts';

const PROGRAM = fileURLToPath(new URL('wire.py', import.meta.url));
const RESULT_FILE = '/run/wired.json';
const WIRE_TIMEOUT_MS = 600_000;

/** The `mininet` driver, where some Python can import Mininet. The `python3` first on PATH often cannot. */
export async function findMininet(): Promise<Driver | undefined> {
  const chosen = process.env.FLOWTREE_PYTHON;
  const pythons = chosen ? [chosen] : findPrograms('python3');
  const check = 'import importlib.util, sys; sys.exit(importlib.util.find_spec("mininet") is None)';
  for (const python of pythons) {
    if (!(await execa(python, ['-c', check], { reject: false })).failed) return makeDriver(python);
  }
  return undefined;
}

function makeDriver(python: string): Driver {
  return {
    name: 'mininet',
    async wire(sandbox, { hosts, switches, links }) {
      sandbox.launchVital('mininet', [python, '-B', PROGRAM, RESULT_FILE], {
        input: JSON.stringify({ hosts, switches, links }),
        cwd: process.cwd(),
      });
      const result = sandbox.reach(RESULT_FILE);
      await waitFor('Mininet', () => existsSync(result), { timeoutMs: WIRE_TIMEOUT_MS, signal: sandbox.signal });
      const pids: Record<string, number> = JSON.parse(readFileSync(result, 'utf8'));
      return Object.fromEntries(Object.entries(pids).map(([id, pid]) => [id, `/proc/${pid}/ns/net`]));
    },
  };
}
