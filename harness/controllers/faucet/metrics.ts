import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import type { FaucetPlan } from '../../../lib/scenario/controller/faucet.ts';
import { formatPort, type Link } from '../../../lib/topology/data-plane.ts';

const NAMES = ['dp_status', 'port_stack_state', 'is_dp_stack_root'];
/** The values of `port_stack_state`, in order. A port has none until Faucet has first looked at it. */
const STACK_STATES = ['ADMIN_DOWN', 'INIT', 'BAD', 'UP', 'GONE'];

/** Faucet's Prometheus metrics, as text. */
export async function readMetrics(socketPath: string, signal: AbortSignal): Promise<string> {
  const path = `/?${NAMES.map((name) => `name[]=${name}`).join('&')}`;
  const [response] = await once(get({ socketPath, path, signal, agent: false }), 'response');
  return text(response as IncomingMessage);
}

/** Says what Faucet has yet to do about these switches and links, if anything. */
export function findUnfinished(
  metrics: string,
  { datapaths, stackPorts }: FaucetPlan,
  liveSwitches: string[],
  liveLinks: Link[],
): string | undefined {
  const lines = metrics.split('\n');
  const read = (name: string, node: string, port?: string) => {
    const labels = [`dp_id="0x${BigInt(`0x${datapaths.get(node)?.dpid}`).toString(16)}"`];
    if (port !== undefined) labels.push(`port=${JSON.stringify(port)}`);
    const line = lines.find((one) => one.startsWith(`${name}{`) && labels.every((label) => one.includes(label)));
    return Number(line?.split(' ').at(-1));
  };
  const unconfigured = liveSwitches.find((node) => read('dp_status', node) !== 1);
  if (unconfigured) return `has not applied the config to ${unconfigured}`;

  const liveEnds = new Set(liveLinks.flatMap(({ a, b }) => [a, b].map(formatPort)));
  for (const { end, name, isCabled } of stackPorts.filter(({ end }) => liveSwitches.includes(end.node))) {
    const state = STACK_STATES[read('port_stack_state', end.node, name)];
    const shouldBeUp = isCabled && liveEnds.has(formatPort(end));
    if (state === undefined || (state === 'UP') !== shouldBeUp) {
      const link = shouldBeUp ? 'up' : 'down';
      return `has the stack port ${formatPort(end)} in state ${state ?? 'NONE'}, though its link is ${link}`;
    }
  }

  const candidates = liveSwitches.filter((node) => datapaths.get(node)?.mayBeRoot);
  const hasRoot = candidates.length === 0 || candidates.some((node) => read('is_dp_stack_root', node) === 1);
  return hasRoot ? undefined : `has not made ${candidates.join(' or ')} the root of the stack`;
}
