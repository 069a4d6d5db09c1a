import { z } from 'zod';
import { formatProblem } from '../../../lib/input/problem.ts';
import type { OnosController } from '../../../lib/scenario/controller/onos/read-onos.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import type { Undo } from './apps.ts';
import { APP_ID, type Client, RestError } from './client.ts';

const intentList = z.object({
  intents: z.array(z.object({ appId: z.string(), key: z.string().default(''), state: z.string().optional() })),
});

export async function installIntents(client: Client, spec: OnosController, undos: Undo[]): Promise<void> {
  if (spec.intents.length === 0) return;
  await client.call('POST', `/applications/${APP_ID}/register`);
  undos.push({ what: "remove the scenario's intents", run: (later) => removeIntents(later, spec) });
  const intents = spec.intents.map((intent, index) => ({ ...intent, key: `${nameKeyPrefix(spec)}${index}` }));
  for (const { json, key, place } of intents) {
    await client.call('POST', '/intents', { ...json, appId: APP_ID, key }).catch((error) => {
      throw error instanceof RestError ? new LabError(formatProblem({ place, message: error.message })) : error;
    });
  }
  // FAILED is not final: ONOS compiles an intent again as its view of the network fills in.
  await client.waitUntil(async () => {
    const states = await readStates(client, spec);
    const late = intents.find(({ key }) => states.get(key) !== 'INSTALLED');
    if (!late) return undefined;
    const message = `ONOS has not installed this intent: it is ${states.get(late.key) ?? 'not listed'}; see ONOS's log`;
    return formatProblem({ place: late.place, message });
  });
}

/** Removes this lab's intents, or those that a killed run left on the same switches. */
export async function removeIntents(client: Client, spec: OnosController): Promise<void> {
  const keys = [...(await readStates(client, spec)).keys()];
  await Promise.all(keys.map((key) => client.call('DELETE', `/intents/${APP_ID}/${encodeURIComponent(key)}`)));
}

/** Reads the list, since asking for a text key that ONOS does not have yet is an error, and not a 404. */
async function readStates(client: Client, spec: OnosController): Promise<Map<string, string | undefined>> {
  const { intents } = await client.get('/intents', intentList);
  const prefix = nameKeyPrefix(spec);
  const ours = intents.filter(({ appId, key }) => appId === APP_ID && key.startsWith(prefix));
  return new Map(ours.map(({ key, state }) => [key, state]));
}

/** The prefix holds a dpid, which keeps apart the intents of labs that share an ONOS. */
function nameKeyPrefix({ devices }: OnosController): string {
  return `${[...devices.values()][0]?.replace(':', '-')}-`;
}
