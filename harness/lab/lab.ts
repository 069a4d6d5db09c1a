import { randomInt } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { ControllerSpec } from '../../lib/scenario/controller.ts';
import type { DataPlane } from '../../lib/topology/data-plane.ts';
import { stripPrefix } from '../../lib/topology/hosts.ts';
import type { Agent, AgentSettings } from '../agent/agent.ts';
import { Controller, type ControllerContext } from '../controllers/controller.ts';
import { makeEndpoint } from '../controllers/make-endpoint.ts';
import { connectCalls, nodeCommand, type Remote } from './calls.ts';
import { type CommandResult, runCommand } from './commands.ts';
import type { Driver } from './drivers/driver.ts';
import { type Layout, planLayout } from './layout.ts';
import { Links } from './links.ts';
import { addBridges, startOpenVswitch } from './open-vswitch.ts';
import { Prober } from './prober.ts';
import { Sandbox } from './sandbox.ts';
import { Tables } from './tables.ts';

export interface LabOptions {
  driver: Driver;
  /** The scenario's folder, where commands run. */
  cwd: string;
  /** Gets the captures, the logs and the tables. */
  folder: string;
  signal?: AbortSignal;
}

export interface LabPlan {
  topology: DataPlane;
  controller?: ControllerSpec;
}

type Inside = Pick<ControllerContext, 'sandbox' | 'agent' | 'folder' | 'cwd'>;

/** A running network. At first its tables are empty, and its controller is down. */
export class Lab {
  readonly plane: DataPlane;
  readonly sandbox: Sandbox;
  readonly tables: Tables;
  readonly links: Links;
  readonly prober: Prober;
  readonly controller: Controller | undefined;
  readonly warnings: string[] = [];
  /** Whether one packet may change what happens to the next, as a learning switch does. */
  hasMemory: boolean;
  readonly #agent: Remote<Agent>;
  readonly #settings: AgentSettings;
  readonly #folder: string;
  readonly #cwd: string;

  static async start(plan: LabPlan, options: LabOptions): Promise<Lab> {
    const folder = resolve(options.folder);
    mkdirSync(join(folder, 'logs'), { recursive: true });
    const sandbox = await Sandbox.open(join(folder, 'logs'), options.signal);
    try {
      const layout = planLayout(plan.topology);
      const program = sandbox.launchVital('agent', nodeCommand('../agent/main', import.meta.url), { ipc: true });
      const agent = connectCalls<Agent>(program, sandbox);
      const [namespaces] = await Promise.all([options.driver.wire(sandbox, layout), startOpenVswitch(sandbox)]);
      const settings = { layout, namespaces, captureFile: join(folder, 'capture.pcapng'), nonce: randomInt(2 ** 32) };
      await agent('configure', settings);
      await addBridges(sandbox, layout, plan.controller !== undefined);
      await agent('watch', settings);
      nameHosts(sandbox, layout);
      return new Lab(plan, { sandbox, agent, folder, cwd: resolve(options.cwd) }, settings);
    } catch (error) {
      const cause = await sandbox.explain(error);
      await sandbox.close();
      throw cause;
    }
  }

  private constructor({ topology, controller }: LabPlan, inside: Inside, settings: AgentSettings) {
    const { sandbox, agent, folder, cwd } = inside;
    const { layout, nonce } = settings;
    this.plane = topology;
    this.sandbox = sandbox;
    this.tables = new Tables(sandbox, layout.switches);
    this.links = new Links(topology, layout, agent, this.tables);
    this.prober = new Prober(agent, this.links.graph, layout.ports, nonce);
    const context = { ...inside, warnings: this.warnings, listLiveSwitches: () => this.links.listLiveSwitches() };
    this.controller = controller && new Controller(controller, makeEndpoint(controller, sandbox, cwd), context);
    this.hasMemory = controller !== undefined;
    this.#agent = agent;
    this.#settings = settings;
    this.#folder = folder;
    this.#cwd = cwd;
  }

  /** A switch that is down has no links and no controller, and keeps its tables. */
  async setSwitch(name: string, up: boolean): Promise<void> {
    await this.links.set([name], up);
    await this.controller?.reconnect();
    await this.settle();
  }

  /** Runs a user's command on a host, or for a switch, beside Open vSwitch. */
  async exec(node: string, command: string[], timeoutMs: number): Promise<CommandResult> {
    await this.#agent('releaseHosts');
    return this.runOn(node, command, timeoutMs);
  }

  /** As `exec`, for a command of our own, which leaves devices alone. */
  runOn(node: string, command: string[], timeoutMs: number): Promise<CommandResult> {
    const { layout, namespaces } = this.#settings;
    const host = layout.hosts.find(({ name }) => name === node);
    const id = host?.id ?? layout.switches.find(({ name }) => name === node)?.id;
    const logFile = join(this.#folder, 'logs', `exec-${id}.log`);
    return runCommand(this.sandbox, command, {
      cwd: this.#cwd,
      timeoutMs,
      namespace: host && namespaces[host.id],
      logFile,
    });
  }

  /** Resolves when the switches have acted on every change so far. Rejects if the lab has broken. */
  settle(): Promise<void> {
    return this.#agent('settle');
  }

  /** Writes the tables and completes the captures. */
  async save(): Promise<void> {
    await this.settle();
    mkdirSync(join(this.#folder, 'tables'), { recursive: true });
    const saveTable = async ({ name, id }: { name: string; id: string }) =>
      writeFileSync(join(this.#folder, 'tables', `${id}.flows`), `${await this.tables.show(name, 'dump-flows')}\n`);
    await Promise.all(this.#settings.layout.switches.map(saveTable));
    this.warnings.push(...(await this.#agent('finishCaptures')));
  }

  stop(): Promise<void> {
    return this.sandbox.close();
  }
}

/** Lets commands say `h2` for its address. The lab has its own /etc/hosts. */
function nameHosts(sandbox: Sandbox, { hosts }: Layout): void {
  const file = sandbox.reach('/run/hosts');
  const lines = hosts
    .filter(({ name }) => /^[a-z][\w.-]*$/i.test(name))
    .map(({ name, ip }) => `${stripPrefix(ip)} ${name}`);
  if (existsSync(file)) appendFileSync(file, `\n${lines.join('\n')}\n`);
}
