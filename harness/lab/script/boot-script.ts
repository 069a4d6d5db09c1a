import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { InputError } from '../../../lib/input/problem.ts';
import { describeNames } from '../../../lib/input/wording.ts';
import { OPENFLOW_PORTS } from '../../../lib/openflow/protocol.ts';
import type { ControllerSpec } from '../../../lib/scenario/controller/controller.ts';
import type { ScriptSource } from '../../../lib/scenario/topology/network-source.ts';
import { formatPort } from '../../../lib/topology/data-plane.ts';
import { HostContainers } from '../../containers/host-containers.ts';
import { ScriptContainers } from '../../containers/script-containers.ts';
import { SCRIPTS_OWN, startEarly } from '../../controllers/started.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import { type Booted, nameHosts, type Site, startAgent } from '../boot.ts';
import type { Driver } from '../drivers/driver.ts';
import { startOpenVswitch } from '../open-vswitch.ts';
import { surveyNetwork } from '../survey/survey.ts';
import { runScript } from './script.ts';

/** The agent starts before the ports can be counted. */
const LIKELY_PORT_COUNT = 64;
const BROKEN_SEAL =
  '--driver containernet breaks the seal: the script has the Docker engine, and so can reach any container and the machine';

const describeHosted = (targets: string[]) =>
  `the switches reach a controller in a host (${targets.join(', ')}) directly, so cutting a link does not disconnect it`;

/** Has a script build the network, surveys what it has built, and has the agent watch that. */
export async function bootScript(
  source: ScriptSource,
  spec: ControllerSpec | undefined,
  drivers: Driver[],
  site: Site,
): Promise<Booted> {
  const { sandbox, engine, folder, warnings } = site;
  const { agent, dismantleAtClose } = startAgent(sandbox, LIKELY_PORT_COUNT);
  await Promise.all([startOpenVswitch(sandbox), agent('setDevices', ['lo'], true)]);
  // The controller comes first, since scripts ping before their prompt.
  const started = spec && (await startEarly(spec, { ...site, agent }));
  await agent('helpScript', {
    hasController: spec !== undefined,
    target: started?.endpoint.target,
    isBuiltIn: spec?.kind === 'app',
  });
  // `auto` lists other drivers too, so this one was asked for by name.
  const isRealContainernet = drivers.every(({ name }) => name === 'containernet');
  if (isRealContainernet) warnings.push(`${source.file}: ${BROKEN_SEAL}`);
  const scripts = await ScriptContainers.serve(sandbox, engine, isRealContainernet);
  const end = await runScript(source, site, agent, { takenPorts: spec ? OPENFLOW_PORTS : [], isRealContainernet });
  warnings.push(...end.warnings.map((text) => `${source.file}: ${text}`));

  const refuse = (message: string) => new InputError([{ place: source.place, message }]);
  if (spec && !end.usesScenarioController) {
    throw refuse('no switch of this script has a RemoteController, so "controller" would go unused; remove it');
  }
  if (end.unanswered.length > 0) {
    const switches = describeNames(end.unanswered, 'switches');
    warnings.push(`${source.file}: no controller answers ${switches}; if one should, add "controller" to the scenario`);
  }
  if (end.hosted.length > 0) warnings.push(`${source.file}: ${describeHosted(end.hosted)}`);
  const { plane, layout, namespaces, unwatched, patches, down } = await surveyNetwork(sandbox, { relays: end.relays });
  if (plane.hosts.length === 0) throw refuse('when this script stopped, its network had no host with a link');
  // A probe that left by such a port would look dropped.
  const [hidden] = [
    ...unwatched
      .filter(({ type }) => type !== 'internal')
      .map(({ node, name, type }) => `the port ${name} of ${node} is of the type ${type}`),
    ...patches.map(({ a }) => `${formatPort(a)} is a patch port`),
  ];
  if (hidden)
    throw new LabError(`${source.file}: ${hidden}, where flowtree cannot see packets; join the switches with addLink`);
  const settings = { layout, namespaces, captureFile: join(folder, 'capture.pcapng'), nonce: randomInt(2 ** 32) };
  await agent('watchScript', settings);
  dismantleAtClose();
  // The kernel can take a second to tell a host of its link, and until then the host sends nothing.
  const ends = plane.links.filter((link) => !down.includes(link)).flatMap(({ a, b }) => [a, b]);
  const hosts = new Set(layout.hosts.filter(({ id }) => namespaces[id]).map(({ name }) => name));
  await agent(
    'awaitHosts',
    ends.filter(({ node }) => hosts.has(node)),
    true,
  );
  nameHosts(sandbox, layout);
  const containers = await HostContainers.plan(engine, layout, new Map());
  for (const [id, container] of await scripts.finish(layout)) containers.running.set(id, container);
  // The answer to an echo says nothing of what the script's own controllers may still do.
  if (started && end.hasOwnController) started.endpoint.isExact = false;
  const controller = !spec && end.hasOwnController ? SCRIPTS_OWN : started;
  const driver = isRealContainernet ? 'containernet' : 'mininet';
  return { ...settings, agent, containers, driver, plane, down, controller, unwatched };
}
