import { randomInt } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { DataPlane } from '../../lib/topology/data-plane.ts';
import { stripPrefix } from '../../lib/topology/hosts.ts';
import type { Agent, AgentSettings } from '../agent/agent.ts';
import { connectCalls, nodeCommand, type Remote } from './calls.ts';
import { type CommandOptions, type CommandResult, runCommand } from './commands.ts';
import type { Driver } from './drivers/driver.ts';
import { type Layout, planLayout } from './layout.ts';
import { Links } from './links.ts';
import { addBridges, startOpenVswitch } from './open-vswitch.ts';
import { Prober } from './prober.ts';
import { Sandbox } from './sandbox.ts';
import { Tables } from './tables.ts';

export interface LabOptions {
  driver: Driver;
  /** Gets the capture, the logs and the tables. */
  folder: string;
  signal?: AbortSignal;
}

/** A running network, with empty tables at first. */
export class Lab {
  readonly plane: DataPlane;
  readonly sandbox: Sandbox;
  readonly tables: Tables;
  readonly links: Links;
  readonly prober: Prober;
  /** Whether one packet may change what happens to the next, as a learning switch does. */
  hasMemory = false;
  readonly #agent: Remote<Agent>;
  readonly #settings: AgentSettings;
  readonly #folder: string;

  static async start(plane: DataPlane, options: LabOptions): Promise<Lab> {
    const folder = resolve(options.folder);
    mkdirSync(join(folder, 'logs'), { recursive: true });
    const sandbox = await Sandbox.open(join(folder, 'logs'), options.signal);
    try {
      const layout = planLayout(plane);
      const program = sandbox.launchVital('agent', nodeCommand('../agent/main', import.meta.url), { ipc: true });
      const agent = connectCalls<Agent>(program, sandbox);
      const [namespaces] = await Promise.all([options.driver.wire(sandbox, layout), startOpenVswitch(sandbox)]);
      const settings = { layout, namespaces, captureFile: join(folder, 'capture.pcapng'), nonce: randomInt(2 ** 32) };
      await agent('configure', settings);
      await addBridges(sandbox, layout);
      await agent('watch', settings);
      nameHosts(sandbox, layout);
      return new Lab(plane, sandbox, agent, settings, folder);
    } catch (error) {
      const cause = await sandbox.explain(error);
      await sandbox.close();
      throw cause;
    }
  }

  private constructor(
    plane: DataPlane,
    sandbox: Sandbox,
    agent: Remote<Agent>,
    settings: AgentSettings,
    folder: string,
  ) {
    const { layout, nonce } = settings;
    this.plane = plane;
    this.sandbox = sandbox;
    this.tables = new Tables(sandbox, layout.switches);
    this.links = new Links(plane, layout, agent, this.tables);
    this.prober = new Prober(agent, this.links.graph, layout.ports, nonce);
    this.#agent = agent;
    this.#settings = settings;
    this.#folder = folder;
  }

  /** Runs a command on a host, or for a switch, beside Open vSwitch. */
  async exec(node: string, command: string[], options: CommandOptions): Promise<CommandResult> {
    const { layout, namespaces } = this.#settings;
    const host = layout.hosts.find(({ name }) => name === node);
    const id = host?.id ?? layout.switches.find(({ name }) => name === node)?.id;
    await this.#agent('releaseHosts');
    const logFile = join(this.#folder, 'logs', `exec-${id}.log`);
    return runCommand(this.sandbox, command, { ...options, namespace: host && namespaces[host.id], logFile });
  }

  /** Resolves when the switches have acted on every change so far. Rejects if the lab has broken. */
  settle(): Promise<void> {
    return this.#agent('settle');
  }

  /** Writes the tables and completes the capture. Returns warnings. */
  async save(): Promise<string[]> {
    mkdirSync(join(this.#folder, 'tables'), { recursive: true });
    const saveTable = async ({ name, id }: { name: string; id: string }) =>
      writeFileSync(join(this.#folder, 'tables', `${id}.flows`), `${await this.tables.show(name, 'dump-flows')}\n`);
    await Promise.all(this.#settings.layout.switches.map(saveTable));
    const omitted = await this.#agent('finishCapture');
    return omitted === 0 ? [] : [`the capture holds every probe, but lacks ${omitted} other frames`];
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
