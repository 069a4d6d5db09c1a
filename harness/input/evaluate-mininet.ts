import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { MininetRequest } from '../../lib/input/files.ts';
import { LIMITS } from '../../lib/input/limits.ts';
import { writeExactJson } from '../../lib/input/plain-data.ts';
import { findPrograms } from '../sandbox/programs.ts';

const PROGRAM = fileURLToPath(new URL('evaluate_mininet.py', import.meta.url));
const TIMEOUT_MS = 20_000;
const ANSWER_FD = 3;

/** Tries each Python until one has Mininet. The answer has a pipe of its own, so the file may print what it likes. */
export function evaluateMininet(request: MininetRequest, timeoutMs = TIMEOUT_MS): string {
  const chosen = process.env.FLOWTREE_PYTHON;
  for (const python of chosen ? [chosen] : findPrograms('python3')) {
    const { output, error, signal, status } = spawnSync(python, ['-B', '-W', 'ignore', PROGRAM], {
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
