import { z } from 'zod';
import type { OnosController } from '../../../lib/scenario/controller/onos/read-onos.ts';
import type { Link } from '../../../lib/topology/data-plane.ts';
import type { Client } from './client.ts';

const host = z.object({
  mac: z.string(),
  vlan: z.string(),
  configured: z.boolean().default(false),
  locations: z.array(z.object({ elementId: z.string() })).default([]),
});
const hostList = z.object({ hosts: z.array(host) });

/**
 * Tells ONOS where the hosts of `between` intents are. ONOS removes a host whose switch or link goes down unless it is
 * marked as configured, and even then may forget its location, so this is repeated after each change to the network.
 */
export async function announceHosts(client: Client, spec: OnosController, live: string[], links: Link[]) {
  const liveEnds = links.flatMap(({ a, b }) => [a, b]).filter(({ node }) => live.includes(node));
  const livePorts = new Set(liveEnds.map(({ node, port }) => `${spec.devices.get(node)}/${port}`));
  for (const wanted of listAnnounced(spec)) {
    const locations = wanted.locations.filter(({ elementId, port }) => livePorts.has(`${elementId}/${port}`));
    if (locations.length === 0) continue;
    const known = await client.find(`/hosts/${wanted.mac}/${wanted.vlan}`, host);
    if (known?.configured && known.locations.length >= locations.length) continue;
    await client.call('POST', '/hosts', { ...wanted, locations, configured: true });
  }
}

/** Removes the hosts that were announced, or that ONOS learned on the lab's switches. It would not flood to them. */
export async function removeHosts(client: Client, spec: OnosController): Promise<void> {
  const deviceIds = new Set(spec.devices.values());
  const announced = new Set(listAnnounced(spec).map(({ mac }) => mac.toLowerCase()));
  for (const { mac, vlan, locations } of (await client.get('/hosts', hostList)).hosts) {
    const isOurs =
      locations.length === 0 ? announced.has(mac.toLowerCase()) : locations.some((it) => deviceIds.has(it.elementId));
    if (isOurs) await client.call('DELETE', `/hosts/${mac}/${vlan}`);
  }
}

function listAnnounced({ intents }: OnosController) {
  return [...new Map(intents.flatMap(({ hosts }) => hosts).map((it) => [it.mac, it])).values()];
}
