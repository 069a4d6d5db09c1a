import { z } from 'zod';
import { FORWARDING_PRIORITY } from '../../../lib/openflow/onos/own-rules.ts';
import { APP_ID, type Client } from './client.ts';
import { listDevices } from './network.ts';

/** The rules by which apps ask for packets are all installed under this id. */
const CORE_ID = 'org.onosproject.core';

const flow = z.object({
  appId: z.string(),
  state: z.string(),
  priority: z.number().optional(),
  selector: z.unknown().optional(),
});
const flowList = z.object({ flows: z.array(flow) });
const ipv4Only = z.object({ criteria: z.tuple([z.object({ ethType: z.coerce.number().pipe(z.literal(0x800)) })]) });

/**
 * Waits until the connected switches among `devices` have no rule of ours or of an app's request for packets on its way
 * in or out. An app is active before it makes its request, so `hasForwarding` says whether fwd's is to be there or gone.
 */
export function awaitAppRules(client: Client, devices: Map<string, string>, hasForwarding?: boolean): Promise<void> {
  return client.waitUntil(async () => {
    const available = await listDevices(client);
    for (const [name, id] of devices) {
      if (!available.get(id)) continue;
      const { flows = [] } = (await client.find(`/flows/${id}`, flowList)) ?? {};
      const present = flows.filter(({ state }) => state !== 'REMOVED');
      if (present.some(isInTransit)) return `ONOS is still changing rules on ${name}`;
      if (hasForwarding === undefined || present.some(isForwardingRequest) === hasForwarding) continue;
      return `ONOS has not ${hasForwarding ? 'added' : 'removed'} fwd's rule for IPv4 on ${name}`;
    }
    return undefined;
  });
}

/** A rule of ours that is never added has its own error, which gives its line. */
function isInTransit({ appId, state }: z.infer<typeof flow>): boolean {
  return appId === CORE_ID ? state.startsWith('PENDING') : appId === APP_ID && state === 'PENDING_REMOVE';
}

function isForwardingRequest({ appId, priority, selector }: z.infer<typeof flow>): boolean {
  return appId === CORE_ID && priority === FORWARDING_PRIORITY && ipv4Only.safeParse(selector).success;
}
