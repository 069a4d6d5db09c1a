import pLimit from 'p-limit';
import { includesForwarding } from '../../../lib/openflow/onos/own-rules.ts';
import type { ControllerSettings } from '../../../lib/scenario/controller/controller.ts';
import type { OnosController } from '../../../lib/scenario/controller/onos/read-onos.ts';
import { messageOf } from '../../sandbox/lab-error.ts';
import type { Endpoint } from '../endpoint.ts';
import { awaitAppRules } from './app-rules.ts';
import { setUpApps, type Undo } from './apps.ts';
import { Client, type RestAddress, readLogin } from './client.ts';
import { Flows } from './flows.ts';
import { announceHosts, removeHosts } from './hosts.ts';
import { installIntents, removeIntents } from './intents.ts';
import { awaitView, removeDevices } from './network.ts';

const IMAGE_REST_PORT = 8181;
/** ONOS takes up to 5 s to withdraw an intent, or to confirm that a rule is gone. */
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
  let hasStarted = false;
  const connect = () => new Client(address, readLogin(spec), spec.ready.withinMs, signal);
  const sync = async () => void (await limit.map(live, (name) => tables.get(name)?.sync(connect())));
  const removeFlows = async (client: Client) => {
    await limit.map(tables.values(), (flows) => flows.remove(client));
    await awaitAppRules(client, devices);
  };
  const removeNetwork = async (client: Client) => {
    await carrier.stop();
    await removeHosts(client, spec);
    await removeDevices(client, devices);
  };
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
      if (carrier.forward) return;
      if (!hasStarted) {
        // A run that was killed has left its hosts. This run's go last, when no switch can report them again.
        await removeHosts(connect(), spec);
        undos.unshift({ what: "remove the lab's hosts and switches", run: removeNetwork });
        hasStarted = true;
      }
      // A running ONOS listens for switches only once its openflow app is active.
      await carrier.start();
    },
    stop() {
      live = [];
      return carrier.stop();
    },
    async awaitNetwork(liveSwitches, liveLinks) {
      const client = connect();
      await awaitView(client, devices, liveSwitches, liveLinks, ({ node, port }) =>
        tables.get(node)?.blameForLink(port),
      );
      live = liveSwitches;
      await sync();
      await awaitAppRules(client, devices, includesForwarding(spec.apps) || undefined);
      await announceHosts(client, spec, liveSwitches, liveLinks);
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
      const warnings: string[] = [];
      for (const { what, run } of undos.splice(0).reverse()) {
        // Each has its own time, so that one that hangs does not leave the rest undone.
        const client = new Client(address, readLogin(spec), TIDY_MS, AbortSignal.timeout(TIDY_MS));
        await run(client).catch((error) => warnings.push(`could not ${what} in ONOS: ${messageOf(error)}`));
      }
      return warnings;
    },
    readOutput: () => carrier.readOutput(),
    hasLogged: () => carrier.hasLogged(),
  };
}
