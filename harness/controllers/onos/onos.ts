import pLimit from 'p-limit';
import type { ControllerSettings } from '../../../lib/scenario/controller/controller.ts';
import type { OnosController } from '../../../lib/scenario/controller/onos/read-onos.ts';
import { messageOf } from '../../sandbox/lab-error.ts';
import type { Endpoint } from '../endpoint.ts';
import { setUpApps, type Undo } from './apps.ts';
import { Client, type RestAddress, readLogin } from './client.ts';
import { Flows } from './flows.ts';
import { installIntents, removeIntents } from './intents.ts';
import { awaitView } from './network.ts';

const IMAGE_REST_PORT = 8181;
/** ONOS takes up to 5 s to withdraw an intent. */
const TIDY_MS = 10_000;
const PARALLEL_SWITCHES = 16;

/** Carries OpenFlow: a relay, or an image, which also leads to the container's other ports. */
type Carrier = Endpoint & { forward?(port: number): Promise<string> };

export function makeOnosEndpoint(
  spec: OnosController & ControllerSettings,
  carrier: Carrier,
  signal: AbortSignal,
): Endpoint {
  const { at, devices } = spec;
  const tables = new Map([...devices].map(([name, id]) => [name, new Flows(name, id)]));
  const undos: Undo[] = [];
  const limit = pLimit(PARALLEL_SWITCHES);
  let address: RestAddress = 'host' in at ? { host: at.host, port: at.restPort } : { socketPath: '' };
  let live: string[] = [];
  let hasIntents = false;
  const connect = () => new Client(address, readLogin(spec), spec.ready.withinMs, signal);
  const sync = async () => void (await limit.map(live, (name) => tables.get(name)?.sync(connect())));
  const removeFlows = (client: Client) => limit.map(tables.values(), (flows) => flows.remove(client));
  const noteFlows = () => {
    if (!undos.some(({ run }) => run === removeFlows))
      undos.push({ what: "remove the scenario's rules", run: removeFlows });
  };
  return {
    description: `ONOS (${carrier.description})`,
    target: carrier.target,
    async start() {
      if (carrier.forward) {
        // This reports a missing environment variable now, and not after the image has taken minutes to boot.
        readLogin(spec);
        await carrier.start();
        address = { socketPath: await carrier.forward(IMAGE_REST_PORT) };
        hasIntents = false;
        for (const flows of tables.values()) flows.forgetIds();
      }
      await setUpApps(connect(), spec, undos);
      // A running ONOS listens for switches only once its openflow app is active.
      if (!carrier.forward) await carrier.start();
    },
    stop() {
      live = [];
      return carrier.stop();
    },
    async awaitNetwork(liveSwitches, liveLinks) {
      const client = connect();
      await awaitView(client, devices, liveSwitches, liveLinks);
      live = liveSwitches;
      await sync();
      if (hasIntents) return;
      await removeIntents(client, spec);
      await installIntents(client, spec, undos);
      hasIntents = true;
    },
    tables: {
      addRules(rules) {
        if (rules.size > 0) noteFlows();
        for (const [name, added] of rules) tables.get(name)?.add(added);
        return sync();
      },
      deleteRules(selectors) {
        for (const [name, deleted] of selectors) tables.get(name)?.delete(deleted);
        return sync();
      },
    },
    async tidy() {
      if (carrier.forward || undos.length === 0) return [];
      const client = new Client(address, readLogin(spec), TIDY_MS, AbortSignal.timeout(TIDY_MS));
      const warnings: string[] = [];
      for (const { what, run } of undos.splice(0).reverse()) {
        await run(client).catch((error) => warnings.push(`could not ${what} in ONOS: ${messageOf(error)}`));
      }
      return warnings;
    },
    readOutput: () => carrier.readOutput(),
    hasLogged: () => carrier.hasLogged(),
  };
}
