import pLimit from 'p-limit';
import type { ExecStep, PingStep } from '../../lib/scenario/scenario.ts';
import { stripPrefix } from '../../lib/topology/hosts.ts';
import type { Lab } from '../lab/lab.ts';
import type { CommandResult } from '../sandbox/commands.ts';
import { LabError, withOutput } from '../sandbox/lab-error.ts';
import { pollUntil } from '../sandbox/wait.ts';

const PARALLEL_PINGS = 8;
const PING_GRACE_MS = 30_000;

/** Returns the step's failures. */
export async function runExec({ on, command, timeoutMs, withinMs }: ExecStep, lab: Lab) {
  // There is no telling which rules a command on a switch installs.
  if (!lab.links.graph.isHost(on)) lab.hasMemory = true;
  let result: CommandResult = { output: '' };
  const succeeds = async () => {
    result = await lab.exec(on, command, timeoutMs);
    return result.failure === undefined;
  };
  const hasSucceeded = await pollUntil(succeeds, { timeoutMs: withinMs ?? 0, signal: lab.sandbox.signal });
  await lab.settle();
  return hasSucceeded ? [] : [withOutput(`the command ${result.failure}`, result.output)];
}

/** Returns the step's failures. */
export async function runPing({ pairs, withinMs }: PingStep, lab: Lab): Promise<string[]> {
  const addresses = new Map(lab.plane.hosts.map(({ name, ip }) => [name, stripPrefix(ip)]));
  const ping = async ({ from, to }: PingStep['pairs'][number]) => {
    const startMs = performance.now();
    // ping gives up at the first ICMP error, such as a failed ARP, so the deadline is kept here.
    const isAnswered = async () => {
      const seconds = Math.max(1, Math.ceil((withinMs - (performance.now() - startMs)) / 1000));
      const command = ['ping', '-n', '-c', '1', '-i', '0.2', '-w', String(seconds), addresses.get(to) ?? ''];
      const { failure, output } = await lab.runOn(from, command, withinMs + PING_GRACE_MS);
      if (failure === undefined || /status [12]$/.test(failure)) return failure === undefined;
      throw new LabError(withOutput(`ping on ${from} ${failure}`, output));
    };
    if (await pollUntil(isAnswered, { timeoutMs: withinMs, signal: lab.sandbox.signal })) return [];
    return [`${from} got no answer from ${to} within ${withinMs / 1000} s`];
  };
  const failures = await pLimit(lab.hasMemory ? 1 : PARALLEL_PINGS).map(pairs, ping);
  await lab.settle();
  return failures.flat();
}
