import { reachEngineFromLab } from '../containers/engine-socket.ts';
import { listHostNames } from '../sandbox/layout.ts';
import type { Booted } from './boot.ts';

/** How a command in the lab gets onto a node. */
export interface Entrance {
  name: string;
  id: string;
  /** A host's first address. */
  address?: string;
  /** The lab's path to a host's network namespace. */
  namespace?: string;
  /** `engine` is the engine's address as seen from the lab. */
  container?: { id: string; engine: string };
}

export function listEntrances({ layout, namespaces, containers }: Booted): Entrance[] {
  const addresses = new Map(listHostNames(layout));
  const engine = containers.running.size > 0 ? reachEngineFromLab() : undefined;
  const hosts = layout.hosts.map(({ name, id }) => {
    const running = containers.running.get(id);
    const container = running && engine ? { id: running.id, engine } : undefined;
    return { name, id, address: addresses.get(name), namespace: namespaces[id], container };
  });
  // On a running network, a port that leads outside has a host with no namespace.
  return [...hosts.filter(({ namespace }) => namespace), ...layout.switches.map(({ name, id }) => ({ name, id }))];
}
