import { realpathSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError, type Problem } from '../../../lib/input/problem.ts';
import type { ScriptSource } from '../../../lib/scenario/topology/network-source.ts';
import type { Agent } from '../../agent/agent.ts';
import type { ScriptEnd } from '../../agent/script/script-helper.ts';
import type { Remote } from '../../sandbox/calls.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import { withDeadline } from '../../sandbox/wait.ts';
import type { Site } from '../boot.ts';
import { DRIVERS } from '../drivers/choose.ts';
import { findPython } from '../drivers/python.ts';

const HOME = dirname(fileURLToPath(import.meta.url));
/** The runner keeps the script's own deadline. After it, a spanning tree may still have to settle. */
const EXTRA_TIMEOUT_MS = 90_000;

/** Runs a script until its network is ready, and leaves it standing there. Throws an InputError if it goes wrong. */
export async function runScript(
  source: ScriptSource,
  { sandbox, folder }: Site,
  agent: Remote<Agent>,
  settings: { takenPorts: number[]; isRealContainernet: boolean },
): Promise<ScriptEnd> {
  const python = await (settings.isRealContainernet
    ? findPython('containernet')
    : findPython('mininet', 'containernet'));
  if (python === undefined) throw new LabError(`${source.file} needs Mininet; ${DRIVERS.mininet.fix}`);
  const { args, withinMs } = source;
  const file = realpathSync(source.file);
  // With `slave`, the network namespaces of its containers appear as the lab mounts them.
  const namespaces = ['--pid', '--uts', '--ipc', '--fork', '--mount-proc', '--propagation=slave'];
  const sealed = ['unshare', ...namespaces, 'sh', join(HOME, 'seal.sh')];
  const runner = [
    python,
    '-Bu',
    join(HOME, 'run_script.py'),
    JSON.stringify({ file, args, withinMs, logs: join(folder, 'logs'), ...settings }),
  ];
  const env = { FLOWTREE_SCRIPT_HOME: HOME, FLOWTREE_SCRIPT_PYTHON: python };
  sandbox.launchVital('script', [...sealed, ...runner], { cwd: resolve(source.cwd), env });
  const end = await withDeadline(source.file, agent('awaitScript'), withinMs + EXTRA_TIMEOUT_MS);
  if (end.problem) throw new InputError([nameAsWritten(end.problem, file, source.file)]);
  return end;
}

function nameAsWritten({ place, message }: Problem, real: string, written: string): Problem {
  const file = place.file === real ? written : join(dirname(written), relative(dirname(real), place.file));
  return { place: { ...place, file }, message };
}
