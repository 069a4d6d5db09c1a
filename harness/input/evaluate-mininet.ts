import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { MininetRequest } from '../../lib/input/files.ts';
import { LIMITS } from '../../lib/input/limits.ts';
import { writeExactJson } from '../../lib/input/plain-data.ts';
import { findPrograms, LAB_PATH } from '../sandbox/programs.ts';

const PROGRAM = fileURLToPath(new URL('evaluate_mininet.py', import.meta.url));
const TIMEOUT_MS = 20_000;
const ANSWER_FD = 3;

const SCRIPT_HOME = fileURLToPath(new URL('../lab/script', import.meta.url));
const ENV = { ...process.env, PATH: LAB_PATH, FLOWTREE_SCRIPT_HOME: SCRIPT_HOME };
/** With a /run of its own, the file finds neither the machine's Open vSwitch nor its Docker engine. */
const HIDE_RUN = `set -e
mount -t tmpfs -o mode=755 flowtree /run
mkdir /run/machine
unset OVS_RUNDIR OVS_DBDIR
exec sh "$FLOWTREE_SCRIPT_HOME/seal.sh" "$@"`;
/** The seal that a script gets in a lab. It has a session of its own, and ends with flowtree however that ends. */
const SEAL = [
  ...['setsid', 'setpriv', '--pdeathsig=KILL', 'unshare'],
  ...(process.getuid?.() === 0 ? [] : ['--user', '--map-root-user']),
  ...['--net', '--pid', '--uts', '--ipc', '--fork', '--kill-child', '--mount-proc', 'sh', '-c', HIDE_RUN, 'sh'],
];
let canSeal: boolean | undefined;

/** Tries each Python until one has Mininet. The answer has a pipe of its own, so the file may print what it likes. */
export function evaluateMininet(request: MininetRequest, timeoutMs = TIMEOUT_MS): string {
  const chosen = process.env.FLOWTREE_PYTHON;
  for (const python of chosen ? [chosen] : findPrograms('python3')) {
    const [program = '', ...args] = [...findSeal(), python, '-B', '-W', 'ignore', PROGRAM];
    const { output, error, signal, status } = spawnSync(program, args, {
      env: { ...ENV, FLOWTREE_SCRIPT_PYTHON: python },
      input: writeExactJson({ ...request, limits: { nodes: LIMITS.nodes, links: LIMITS.links } }),
      stdio: ['pipe', 'ignore', 'ignore', 'pipe'],
      encoding: 'utf8',
      timeout: timeoutMs,
      killSignal: 'SIGKILL',
      maxBuffer: 4 * LIMITS.fileBytes,
    });
    // The first line says that Mininet was found. From then on the file has run, and must not run twice.
    const [greeting, answer] = output?.[ANSWER_FD]?.split('\n') ?? [];
    if (answer) return answer;
    if ((error as NodeJS.ErrnoException | undefined)?.code === 'ETIMEDOUT') {
      throw new Error(`it ran past the limit of ${timeoutMs / 1000} s; the file should only define "topos"`);
    }
    if (greeting) throw new Error(`Python ended with ${signal ?? `status ${status}`} before the topology was built`);
  }
  throw new Error('found no Python with Mininet; install Mininet, or set FLOWTREE_PYTHON to a Python that has it');
}

/** Gives nothing on a machine that forbids namespaces, where `check` and `analyze` must still work. */
export function findSeal(): string[] {
  const [program = '', ...args] = SEAL;
  canSeal ??= spawnSync(program, [...args, 'true'], { env: ENV, stdio: 'ignore' }).status === 0;
  return canSeal ? SEAL : [];
}
