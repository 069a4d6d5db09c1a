import { fileURLToPath } from 'node:url';
import { LabError, messageOf } from './lab-error.ts';
import type { LabProcess } from './lab-process.ts';
import type { Sandbox } from './sandbox.ts';
import { withDeadline } from './wait.ts';

type Call = { id: number; method: string; args: unknown[] };
/** An answer with an error and no id reports a fatal error. One with neither is a heartbeat. */
type Answer = { id?: number; result?: unknown; error?: string };

export type Remote<Service> = <Method extends keyof Service & string>(
  method: Method,
  ...args: Service[Method] extends (...args: infer Args) => unknown ? Args : never
) => Promise<Service[Method] extends (...args: never) => infer Result ? Awaited<Result> : never>;

const BEAT_MS = 1000;
const MAX_MISSED_BEATS = 120;

/** The command that runs one of flowtree's own modules, built or from source. `path` has no extension. */
export function nodeCommand(path: string, base: string, flags: string[] = []): string[] {
  const isSource = base.endsWith('.ts');
  const loader = isSource ? ['--import', import.meta.resolve('tsx')] : [];
  return [process.execPath, ...flags, ...loader, fileURLToPath(new URL(`${path}.${isSource ? 'ts' : 'js'}`, base))];
}

/**
 * For the main process: calls the methods that a program in the lab has passed to `serveCalls`. A call may take any
 * time, but the lab fails if the program's heartbeats stop.
 */
export function connectCalls<Service>(
  { subprocess, ended }: LabProcess,
  sandbox: Sandbox,
  maxMissedBeats = MAX_MISSED_BEATS,
): Remote<Service> {
  const pending = new Map<number, (answer: Answer) => void>();
  let lastId = 0;
  // Missed heartbeats are counted instead of timed, since this process may itself have been busy or suspended.
  let missedBeats = 0;
  const watch = setInterval(() => {
    if (++missedBeats <= maxMissedBeats) return;
    sandbox.fail(new LabError(`the lab's agent has given no sign of life for ${(maxMissedBeats * BEAT_MS) / 1000} s`));
  }, BEAT_MS);
  void ended.then(() => clearInterval(watch));
  subprocess.on('message', (answer: Answer) => {
    missedBeats = 0;
    if (answer.id !== undefined) pending.get(answer.id)?.(answer);
    else if (answer.error !== undefined) sandbox.fail(new LabError(answer.error));
  });
  return async (method, ...args) => {
    const id = ++lastId;
    const answered = new Promise<Answer>((resolve) => pending.set(id, resolve));
    // A send error is ignored: it means that the program has ended, which fails the lab with a clearer message.
    subprocess.send({ id, method, args } satisfies Call, () => {});
    const { result, error } = await sandbox.guard(answered).finally(() => pending.delete(id));
    if (error !== undefined) throw new LabError(error);
    return result as never;
  };
}

/** Calls a method that ends the program, even after the lab has broken. Resolves, never rejects, when it has ended. */
export async function callLast<Service>(
  { subprocess, ended }: LabProcess,
  method: keyof Service & string,
  timeoutMs: number,
) {
  subprocess.send({ id: 0, method, args: [] } satisfies Call, () => {});
  await withDeadline('its end', ended, timeoutMs).catch(() => {});
}

/** For a program in the lab: answers the calls that the main process makes through `connectCalls`. */
export function serveCalls(service: object): void {
  const send = (answer: Answer) => process.send?.(answer);
  setInterval(send, BEAT_MS, {}).unref();
  process.on('uncaughtException', (error) => {
    console.error(error);
    send({ error: messageOf(error) });
  });
  process.on('message', async ({ id, method, args }: Call) => {
    try {
      send({ id, result: await Reflect.apply(Reflect.get(service, method), service, args) });
    } catch (error) {
      console.error(error);
      send({ id, error: messageOf(error) });
    }
  });
}
