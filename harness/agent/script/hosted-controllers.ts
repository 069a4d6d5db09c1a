import { readdirSync, readlinkSync } from 'node:fs';
import type { PortTarget } from '../control/dial.ts';
import { hasRoute, listListeningPorts, listLocalAddresses } from '../kernel/network-tables.ts';

/** The search reads every process of the lab, so it is not made for each try at a connection. */
const SEARCH_INTERVAL_MS = 200;

/** Finds the controllers that a script runs in its hosts. */
export class HostedControllers {
  /** By address: the folder in /proc of a process in the host that has it. */
  #hosts = new Map<string, string>();
  #searchedMs = -Infinity;

  /** Has the next call search anew. */
  forget(): void {
    this.#searchedMs = -Infinity;
  }

  isInHost(address: string): boolean {
    return this.#findHost(address) !== undefined;
  }

  /** Gives nothing until the controller listens, and the switches have a route to it. */
  find(address: string, port: number): PortTarget | undefined {
    const host = this.#findHost(address);
    if (host === undefined || !hasRoute(address) || !listListeningPorts(host).includes(port)) return undefined;
    return { namespace: `${host}/ns/net`, address, port };
  }

  #findHost(address: string): string | undefined {
    if (address === '127.0.0.1') return undefined;
    if (performance.now() - this.#searchedMs > SEARCH_INTERVAL_MS) {
      this.#hosts = mapAddresses();
      this.#searchedMs = performance.now();
    }
    return this.#hosts.get(address);
  }
}

function mapAddresses(): Map<string, string> {
  const seen = new Set([readNamespace('/proc/self'), '']);
  const hosts = new Map<string, string>();
  // The oldest process of a host is its shell, which outlasts the programs that it starts.
  const pids = readdirSync('/proc').map(Number).filter(Number.isInteger);
  for (const folder of pids.sort((a, b) => a - b).map((pid) => `/proc/${pid}`)) {
    const namespace = readNamespace(folder);
    if (seen.has(namespace)) continue;
    seen.add(namespace);
    for (const address of listLocalAddresses(folder)) hosts.set(address, folder);
  }
  return hosts;
}

/** Gives nothing for a process that has ended. */
function readNamespace(folder: string): string {
  try {
    return readlinkSync(`${folder}/ns/net`);
  } catch {
    return '';
  }
}
