import type { Port } from '../../../lib/topology/data-plane.ts';
import type { HostInterface } from './host.ts';
import type { HostStack } from './host-stack.ts';

/** Where a frame is sent from: a host's name for its first port, or a port. Only a replay leaves from a switch's. */
export type Origin = string | Port;

export function findHostPort(hosts: Map<string, HostStack>, origin: Origin): HostInterface | undefined {
  if (typeof origin === 'string') return hosts.get(origin)?.ports.values().next().value;
  return hosts.get(origin.node)?.ports.get(origin.port);
}

export function listHostPorts(hosts: Map<string, HostStack>): HostInterface[] {
  return [...hosts.values()].flatMap(({ ports }) => [...ports.values()]);
}
