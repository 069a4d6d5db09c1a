import { LabError, withOutput } from '../sandbox/lab-error.ts';
import type { LabProcess } from '../sandbox/lab-process.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import type { Endpoint } from './endpoint.ts';

const PID_FILE = '/run/controller.pid';

interface Program {
  description: string;
  command: string[];
  cwd: string;
  awaitedText?: string;
  /** The cause of an exit, where more is known than its last output. */
  explainExit?(): Error | undefined;
}

/** A controller that runs inside the lab, where its port is private. */
export function makeProgramEndpoint(
  sandbox: Sandbox,
  { description, command, cwd, awaitedText, explainExit }: Program,
): Endpoint {
  let running: LabProcess | undefined;
  return {
    description,
    target: { port: 6653 },
    async start() {
      // In a session of its own, so that its children can be ended with it.
      const inSession = ['setsid', 'sh', '-c', `echo $$ >${PID_FILE}; exec "$@"`, 'sh', ...command];
      const started = sandbox.launch('controller', inSession, { cwd, env: { PYTHONUNBUFFERED: '1' } });
      started.output.awaitedText = awaitedText;
      running = started;
      void started.ended.then((how) => {
        if (running !== started) return;
        sandbox.fail(explainExit?.() ?? new LabError(withOutput(`the controller ${how}`, started.output.tail)));
      });
    },
    async stop() {
      const stopped = running;
      running = undefined;
      await sandbox.run(['sh', '-c', `kill -KILL -$(cat ${PID_FILE})`]);
      await sandbox.guard(Promise.resolve(stopped?.ended));
    },
    readOutput: () => running?.output.tail ?? '',
    hasLogged: () => running?.output.hasAwaitedText ?? false,
  };
}
