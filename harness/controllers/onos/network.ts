import { z } from 'zod';
import type { Link, Port } from '../../../lib/topology/data-plane.ts';
import { formatPort } from '../../../lib/topology/data-plane.ts';
import type { Client } from './client.ts';

const end = z.object({ device: z.string(), port: z.coerce.number().catch(-1) });
const deviceList = z.object({ devices: z.array(z.object({ id: z.string(), available: z.boolean() })) });
const link = z.object({ src: end, dst: end, state: z.string().default('ACTIVE'), type: z.string().default('DIRECT') });
const linkList = z.object({ links: z.array(link) });

/** Names a rule that keeps the LLDP that arrives on a port from ONOS. */
type Blame = (port: Port) => string | undefined;

/** Whether each device that ONOS knows is connected, by its id. */
export async function listDevices(client: Client): Promise<Map<string, boolean>> {
  return new Map((await client.get('/devices', deviceList)).devices.map(({ id, available }) => [id, available]));
}

/** Call it once the switches are disconnected, since ONOS takes a connected one back. */
export async function removeDevices(client: Client, devices: Map<string, string>): Promise<void> {
  let known = new Map<string, boolean>();
  await client.waitUntil(async () => {
    known = await listDevices(client);
    const [name] = [...devices].find(([, id]) => known.get(id)) ?? [];
    return name && `ONOS still has the switch ${name} connected`;
  });
  for (const id of devices.values()) if (known.has(id)) await client.call('DELETE', `/devices/${id}`);
}

/** Waits until ONOS sees exactly these of the lab's switches and links. It may have other devices too. */
export function awaitView(
  client: Client,
  devices: Map<string, string>,
  live: string[],
  links: Link[],
  blame: Blame,
): Promise<void> {
  const names = new Map([...devices].map(([name, id]) => [id, name]));
  const liveSwitches = new Set(live);
  const describe = (from: Port, to: Port) => `${formatPort(from)} -> ${formatPort(to)}`;
  const farEnds = new Map<string, Port>();
  for (const { a, b } of links) {
    if (liveSwitches.has(a.node) && liveSwitches.has(b.node)) farEnds.set(describe(a, b), b).set(describe(b, a), a);
  }
  const listSwitches = async () =>
    [...(await listDevices(client))].flatMap(([id, available]) => (available && names.get(id)) || []);
  const listLinks = async () =>
    (await client.get('/links', linkList)).links.flatMap(({ src, dst, state, type }) => {
      const [from, to] = [names.get(src.device), names.get(dst.device)];
      // An indirect link runs through a standalone switch, and is none of the lab's own.
      if (state !== 'ACTIVE' || type === 'INDIRECT' || from === undefined || to === undefined) return [];
      return describe({ node: from, port: src.port }, { node: to, port: dst.port });
    });
  const compareLinks = (seen: string[]) => {
    const lack = compare('link', [...farEnds.keys()], seen);
    const found = new Set(seen);
    const cause = [...farEnds].flatMap(([link, port]) => (found.has(link) ? [] : (blame(port) ?? [])))[0];
    return cause ? `${cause}; ${lack}` : lack;
  };
  return client.waitUntil(async () => compare('switch', live, await listSwitches()) ?? compareLinks(await listLinks()));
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
