import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '../../../lib/input/problem.ts';
import type { ControllerSettings } from '../../../lib/scenario/controller/controller.ts';
import type { RyuController } from '../../../lib/scenario/controller/read-ryu.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import type { ControllerContext } from '../context.ts';
import type { Endpoint } from '../endpoint.ts';
import { makeProgramEndpoint } from '../program.ts';
import { ensurePythonEnvironment, type PythonEnvironment } from '../python/environment.ts';
import type { Installation } from '../python/install.ts';
import { RyuExceptions } from './exceptions.ts';
import { RYU_PACKAGES } from './packages.ts';

const PROGRAM = fileURLToPath(new URL('run_ryu.py', import.meta.url));
const EXCEPTIONS_FILE = '/run/ryu-exceptions';
const LISTEN = ['--ofp-listen-host=127.0.0.1', '--ofp-tcp-listen-port=6653', '--wsapi-host=127.0.0.1'];

export function ensureRyu(
  { packages }: RyuController,
  options: Pick<Installation, 'onProgress' | 'signal'>,
): Promise<PythonEnvironment> {
  return ensurePythonEnvironment({ ...RYU_PACKAGES, extras: packages }, options);
}

/** Ryu's own ryu-manager, inside the lab. `ensureRyu` has installed it before the lab booted. */
export function makeRyuEndpoint(
  spec: RyuController & ControllerSettings,
  { sandbox, cwd }: ControllerContext,
): Endpoint {
  const showPath = (file: string) => {
    // A scenario's `folder` may be elsewhere than its file.
    const beside = dirname(spec.place.file);
    const near = resolve(beside) === cwd ? join(beside, relative(cwd, file)) : relative('.', file);
    return near.length < file.length ? near : file;
  };
  const exceptions = new RyuExceptions(sandbox.reach(EXCEPTIONS_FILE), showPath);
  const command: string[] = [];
  const program = makeProgramEndpoint(sandbox, {
    description: `${RYU_PACKAGES.title}: ${spec.apps.join(', ')}`,
    command,
    cwd,
    awaitedText: spec.ready.log,
    explainExit() {
      const deadlock = exceptions.findDeadlock();
      if (deadlock) return new LabError(deadlock);
      const fatal = exceptions.findFatal();
      return fatal && new InputError([{ place: fatal.place ?? spec.place, message: fatal.message }]);
    },
  });
  return {
    ...program,
    exceptions,
    async start() {
      const { python } = await ensureRyu(spec, { onProgress() {}, signal: sandbox.signal });
      // With -B, no compiled module is written beside the user's app.
      command.splice(0, Infinity, python, '-B', PROGRAM, EXCEPTIONS_FILE, ...LISTEN, ...spec.flags, ...spec.apps);
      await program.start();
    },
  };
}
