import pLimit from 'p-limit';
import type { PingStep } from '../../lib/steps/ping/step.ts';
import { chooseDestination } from '../../lib/topology/host-ports.ts';
import { LabError, withOutput } from '../sandbox/lab-error.ts';
import { pollUntil } from '../sandbox/wait.ts';
import type { Performer } from './performer.ts';

const PARALLEL_PINGS = 8;
const PING_GRACE_MS = 30_000;

export const ping: Performer<'ping'> = async ({ pairs, withinMs }, { lab }) => {
  const hosts = new Map(lab.plane.hosts.map((host) => [host.name, host]));
  const pingPair = async ({ from, to }: PingStep['pairs'][number]) => {
    const [source, target] = [hosts.get(from), hosts.get(to)];
    const address = source && target && chooseDestination(source, target);
    if (address === undefined) return [`${from} cannot ping ${to}: both need an IPv4 address, or both an IPv6 one`];
    const startMs = performance.now();
    // ping gives up at the first ICMP error, such as a failed ARP, so the deadline is kept here.
    const isAnswered = async () => {
      const seconds = Math.max(1, Math.ceil((withinMs - (performance.now() - startMs)) / 1000));
      const command = ['ping', '-n', '-c', '1', '-i', '0.2', '-w', String(seconds), address];
      const { failure, output } = await lab.runOn(from, command, withinMs + PING_GRACE_MS);
      if (failure === undefined || /status [12]$/.test(failure)) return failure === undefined;
      throw new LabError(withOutput(`ping on ${from} ${failure}`, output));
    };
    if (await pollUntil(isAnswered, { timeoutMs: withinMs, signal: lab.sandbox.signal })) return [];
    return [`${from} got no answer from ${to} within ${withinMs / 1000} s`];
  };
  const failures = await pLimit(lab.hasMemory ? 1 : PARALLEL_PINGS).map(pairs, pingPair);
  await lab.settle();
  return { failures: failures.flat() };
};
