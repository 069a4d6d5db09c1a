import { randomInt } from 'node:crypto';
import { appendFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import type { UnwatchedPort } from '../../lib/result/explain/find-unknown.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import type { AttachSource } from '../../lib/scenario/topology/network-source.ts';
import type { DataPlane, Link } from '../../lib/topology/data-plane.ts';
import type { Agent } from '../agent/agent.ts';
import type { AgentSettings } from '../agent/parts.ts';
import { HostContainers } from '../containers/host-containers.ts';
import type { ControllerContext } from '../controllers/context.ts';
import type { StartedController } from '../controllers/started.ts';
import { callLast, connectCalls, nodeCommand, type Remote } from '../sandbox/calls.ts';
import { type Layout, listHostNames, planLayout } from '../sandbox/layout.ts';
import type { RunningNetwork, Sandbox } from '../sandbox/sandbox.ts';
import { type Attachment, surveyAttached } from './attach/attach.ts';
import { chooseDriver } from './drivers/choose.ts';
import type { Driver } from './drivers/driver.ts';
import { addBridges, startOpenVswitch } from './open-vswitch.ts';

const MAX_THREADS = 256;
const DISMANTLE_TIMEOUT_MS = 5000;

export type LabPlan = Pick<Scenario, 'topology' | 'containers' | 'controller' | 'steps' | 'pending'>;

/** What a lab has before it has a network. */
export type Site = Omit<ControllerContext, 'agent' | 'links'>;

export interface Booted extends AgentSettings {
  agent: Remote<Agent>;
  containers: HostContainers;
  driver: string;
  /** Set for the user's own running network. */
  attachment?: Attachment;
  /** The network as planned, or if that was pending, as surveyed. */
  plane: DataPlane;
  unwatched?: UnwatchedPort[];
  /** The links that a script has left down. */
  down?: Link[];
  /** Set if the controller had to start before the network did. */
  controller?: StartedController;
}

/** Wires the network, starts its switches, and has the agent watch them. */
export async function boot(
  plan: LabPlan,
  drivers: Driver[],
  { sandbox, engine, folder, warnings }: Site,
): Promise<Booted> {
  const layout = planLayout(plan.topology);
  const { agent, dismantleAtClose } = startAgent(sandbox, layout.ports.length);
  const containers = await HostContainers.plan(engine, layout, plan.containers);
  const driver = await chooseDriver(drivers, containers, warnings);
  const wire = async () => {
    const namespaces = await driver.wire(sandbox, layout, containers);
    const settings = { layout, namespaces, captureFile: join(folder, 'capture.pcapng'), nonce: randomInt(2 ** 32) };
    await agent('configure', settings);
    return settings;
  };
  const [settings] = await Promise.all([wire(), startOpenVswitch(sandbox, layout.switches[0])]);
  await Promise.all([
    addBridges(sandbox, layout, plan.controller !== undefined),
    agent('openSenders', listSenders(plan)),
  ]);
  await agent('watch', settings);
  dismantleAtClose();
  nameHosts(sandbox, layout);
  return { ...settings, agent, containers, driver: driver.name, plane: plan.topology };
}

/** Has the agent watch a network that is already running, and changes nothing in it. */
export async function attach(source: AttachSource, network: RunningNetwork, site: Site): Promise<Booted> {
  const { sandbox, engine, folder, warnings } = site;
  const { agent } = startAgent(sandbox, 1);
  const { plane, layout, namespaces, attachment, unwatched } = await surveyAttached(sandbox, network, source, warnings);
  const captureFile = join(folder, 'capture.pcapng');
  const settings = { layout, namespaces, captureFile, nonce: randomInt(2 ** 32), quietMs: attachment.quietMs };
  await agent('attach', settings);
  nameHosts(sandbox, layout);
  const containers = await HostContainers.plan(engine, layout, new Map());
  return { ...settings, agent, containers, driver: 'attached', plane, attachment, unwatched };
}

/** Lists the hosts that send in the first step. Later steps are left out, since a command may close the senders. */
function listSenders({ steps: [step] }: LabPlan): string[] {
  if (step?.kind === 'discover') return step.sources;
  return step?.kind === 'probe' ? [...new Set(step.pairs.map(({ from }) => from))] : [];
}

/** Call `dismantleAtClose` once the agent is watching. */
export function startAgent(sandbox: Sandbox, portCount: number) {
  // The agent closes its sockets in parallel when the lab ends, so it gets a thread for each port.
  // It makes no TLS connection, and Node takes 0.1 s to read extra certificates.
  const env = { UV_THREADPOOL_SIZE: String(Math.min(portCount, MAX_THREADS)), NODE_EXTRA_CA_CERTS: undefined };
  // A smaller young heap saves a busy agent 30 MB.
  const command = nodeCommand('../agent/main', import.meta.url, ['--max-semi-space-size=8']);
  const program = sandbox.launchVital('agent', command, { ipc: true, env });
  const agent = connectCalls<Agent>(program, sandbox);
  const dismantleAtClose = () => {
    sandbox.beforeClose = () => callLast<Agent>(program, 'dismantle', DISMANTLE_TIMEOUT_MS);
  };
  return { agent, dismantleAtClose };
}

/** Lets commands say `h2` for its address. The lab has its own /etc/hosts. */
export function nameHosts(sandbox: Sandbox, layout: Layout): void {
  const file = sandbox.reach('/run/hosts');
  const lines = listHostNames(layout).map(([name, address]) => `${address} ${name}`);
  if (existsSync(file)) appendFileSync(file, `\n${lines.join('\n')}\n`);
}
