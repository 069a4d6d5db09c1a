import { z } from 'zod';
import { suggest } from '../../../lib/input/suggest.ts';
import { quote } from '../../../lib/input/wording.ts';
import { includesForwarding } from '../../../lib/openflow/onos/own-rules.ts';
import type { OnosController } from '../../../lib/scenario/controller/onos/read-onos.ts';
import { awaitAppRules } from './app-rules.ts';
import type { Client } from './client.ts';

/** Reverses one change. It is recorded before the change is sent, since an interrupted call may still take effect. */
export interface Undo {
  what: string;
  run(client: Client): Promise<unknown>;
}

const PREFIX = 'org.onosproject.';
/** A running ONOS already knows its apps, so a misspelt name is reported after this short wait. */
const LOOKUP_MS = 10_000;

const app = z.object({ name: z.string(), state: z.string() });
const apps = z.object({ applications: z.array(app) });
const health = z.object({ message: z.string() });
const components = z.record(z.string(), z.record(z.string(), z.string().nullable()));

/** Waits for the REST API, then activates and configures the apps. */
export async function setUpApps(client: Client, spec: OnosController, undos: Undo[]): Promise<void> {
  let tryCount = 0;
  await client.waitUntil(async () => {
    tryCount++;
    await client.get('/applications', apps);
    return undefined;
  });
  const lookupMs = tryCount === 1 && 'host' in spec.at ? Math.min(LOOKUP_MS, client.timeoutMs) : client.timeoutMs;
  for (const name of spec.apps) await activate(client, await findApp(client, name, lookupMs), spec, undos);
  for (const [component, wanted] of spec.config) {
    const path = `/configuration/${component}`;
    const before = await readProperties(client, component, Object.keys(wanted), lookupMs);
    for (const [key, value] of Object.entries(wanted).filter(([key, value]) => before[key] !== value)) {
      const run: Undo['run'] = (later) =>
        later.call(before[key] === null ? 'DELETE' : 'POST', path, { [key]: before[key] });
      undos.push({ what: `restore ${key} of ${component}`, run });
      await client.call('POST', path, { [key]: value });
    }
  }
}

/** Finds an app by its name, which may be written as in the ONOS image's ONOS_APPS variable. */
async function findApp(client: Client, written: string, timeoutMs: number): Promise<z.infer<typeof app>> {
  let found: z.infer<typeof app> | undefined;
  await client.waitUntil(async () => {
    const { applications } = await client.get('/applications', apps);
    found = [PREFIX + written, written].flatMap((name) => applications.filter((it) => it.name === name))[0];
    if (found) return undefined;
    const known = applications.flatMap(({ name }) => [name, name.replace(PREFIX, '')]);
    return `ONOS has no app ${quote(written)}${suggest(written, known)}`;
  }, timeoutMs);
  return app.parse(found);
}

async function activate(
  client: Client,
  { name, state }: z.infer<typeof app>,
  spec: OnosController,
  undos: Undo[],
): Promise<void> {
  const path = `/applications/${name}`;
  if (state !== 'ACTIVE') {
    const run: Undo['run'] = async (later) => {
      await later.call('DELETE', `${path}/active`);
      // ONOS confirms a removal only while the switch is connected, and the next run would trust a leftover rule.
      if (includesForwarding([name])) await awaitAppRules(later, spec.devices, false);
    };
    undos.push({ what: `deactivate ${name}`, run });
    await client.waitUntil(() => client.call('POST', `${path}/active`).then(() => undefined));
  }
  await client.waitUntil(async () => {
    if ((await client.get(path, app)).state !== 'ACTIVE') return `ONOS has not activated ${name}`;
    // ACTIVE is stored before the app's code has started. Older releases lack this resource.
    const { message } = (await client.find(`${path}/health`, health)) ?? {};
    return message === 'pending' ? `ONOS has not finished starting ${name}` : undefined;
  });
}

async function readProperties(client: Client, component: string, keys: string[], timeoutMs: number) {
  let properties: Record<string, string | null> = {};
  await client.waitUntil(async () => {
    properties = (await client.find(`/configuration/${component}`, components))?.[component] ?? {};
    const known = Object.keys(properties);
    const missing = keys.find((key) => !known.includes(key));
    if (missing === undefined) return undefined;
    if (known.length === 0) return `ONOS has no component ${component}; check the name, and list its app in "apps"`;
    return `${component} has no property ${quote(missing)}${suggest(missing, known)}`;
  }, timeoutMs);
  return properties;
}
