// Each `folder` is a process's in /proc, and stands for its network namespace.
import { readFileSync } from 'node:fs';

const SELF = '/proc/self';

/** Reads the kernel's list, since a trial connection would look to a controller like a switch that failed. */
export function listListeningPorts(folder = SELF): number[] {
  const tables = readTable(folder, 'tcp') + readTable(folder, 'tcp6');
  return [...tables.matchAll(/^ *\d+: \w+:(\w{4}) \w+:0000 0A /gm)].map(([, port = '']) => Number.parseInt(port, 16));
}

/** Lists the IPv4 addresses of devices, apart from the loopback's usual ones. */
export function listLocalAddresses(folder: string): string[] {
  const local = readTable(folder, 'fib_trie').matchAll(/([\d.]+)\n\s+\/32 host LOCAL/g);
  return [...local].map(([, address = '']) => address).filter((address) => !address.startsWith('127.'));
}

/** Whether the agent's own namespace has a route to this IPv4 address. */
export function hasRoute(address: string): boolean {
  // The table writes each address as a number in the machine's byte order.
  const [wanted = 0] = new Uint32Array(Uint8Array.from(address.split('.'), Number).buffer);
  const routes = readTable(SELF, 'route').trim().split('\n').slice(1);
  return routes.some((line) => {
    const [, network = 0, , , , , , mask = 0] = line.split('\t').map((word) => Number.parseInt(word, 16));
    return (wanted & mask) >>> 0 === network;
  });
}

/** The process may have ended, and a kernel may have no IPv6. */
function readTable(folder: string, name: string): string {
  try {
    return readFileSync(`${folder}/net/${name}`, 'latin1');
  } catch {
    return '';
  }
}
