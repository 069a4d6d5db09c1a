import { z } from 'zod';
import type { Link, Port } from '../../../lib/topology/data-plane.ts';
import { formatPort } from '../../../lib/topology/data-plane.ts';
import type { Client } from './client.ts';

const end = z.object({ device: z.string(), port: z.coerce.number().catch(-1) });
const deviceList = z.object({ devices: z.array(z.object({ id: z.string(), available: z.boolean() })) });
const linkList = z.object({ links: z.array(z.object({ src: end, dst: end, state: z.string().default('ACTIVE') })) });

/** Waits until ONOS sees exactly these of the lab's switches and links. It may have other devices too. */
export function awaitView(client: Client, devices: Map<string, string>, live: string[], links: Link[]): Promise<void> {
  const names = new Map([...devices].map(([name, id]) => [id, name]));
  const liveSwitches = new Set(live);
  const describe = (from: Port, to: Port) => `${formatPort(from)} -> ${formatPort(to)}`;
  const liveLinks = links
    .filter(({ a, b }) => liveSwitches.has(a.node) && liveSwitches.has(b.node))
    .flatMap(({ a, b }) => [describe(a, b), describe(b, a)]);
  const listSwitches = async () =>
    (await client.get('/devices', deviceList)).devices.flatMap(
      ({ id, available }) => (available && names.get(id)) || [],
    );
  const listLinks = async () =>
    (await client.get('/links', linkList)).links.flatMap(({ src, dst, state }) => {
      const [from, to] = [names.get(src.device), names.get(dst.device)];
      if (state !== 'ACTIVE' || from === undefined || to === undefined) return [];
      return describe({ node: from, port: src.port }, { node: to, port: dst.port });
    });
  return client.waitUntil(
    async () => compare('switch', live, await listSwitches()) ?? compare('link', liveLinks, await listLinks()),
  );
}

function compare(noun: string, wanted: string[], seen: string[]): string | undefined {
  const [missing, stale] = [subtract(wanted, seen), subtract(seen, wanted)];
  const name = ([first, ...rest]: string[]) => `the ${noun} ${first}${rest[0] ? ` and ${rest.length} more` : ''}`;
  if (missing.length > 0) return `ONOS has not found ${name(missing)}`;
  return stale.length > 0 ? `ONOS still has ${name(stale)}, which the lab does not` : undefined;
}

function subtract(all: string[], some: string[]): string[] {
  const excluded = new Set(some);
  return all.filter((item) => !excluded.has(item));
}
