import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { UnwatchedPort } from '../../lib/result/explain/find-unknown.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import type { DataPlane, Link } from '../../lib/topology/data-plane.ts';
import { LabController } from '../controllers/controller.ts';
import type { PreparedFaucet } from '../controllers/faucet/prepare.ts';
import { makeEndpoint } from '../controllers/make-endpoint.ts';
import { type CommandResult, runCommand } from '../sandbox/commands.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { listAllPorts } from '../sandbox/layout.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import type { Attachment } from './attach/attach.ts';
import type { Booted, LabPlan, Site } from './boot.ts';
import { type Entrance, listEntrances } from './entrances.ts';
import { Links } from './links.ts';
import { type BootOptions, closeSite, openLab } from './open-lab.ts';
import { Prober } from './prober.ts';
import { Steering } from './steering.ts';
import { type Dump, Tables } from './tables.ts';
import { Transmitter } from './transmitter.ts';
import { Watcher } from './watcher.ts';

/** A running network. At first its tables are empty, and its controller is down. */
export class RunningLab {
  readonly plane: DataPlane;
  /** For a plan whose network was pending: the scenario, as read for the network that the lab has. */
  readonly completed: Scenario | undefined;
  readonly driver: string;
  readonly attachment: Attachment | undefined;
  readonly sandbox: Sandbox;
  readonly agent: Booted['agent'];
  readonly tables: Tables;
  /** Adds and deletes rules: directly on the switches, or through a controller that would remove others' rules. */
  readonly ruleKeeper: Pick<Tables, 'addRules' | 'deleteRules'>;
  readonly links: Links;
  readonly prober: Prober;
  readonly watcher: Watcher;
  readonly controller: LabController | undefined;
  /** Whether something other than the controller may remember a packet: a rule, or a host that forwards. */
  keepsState: boolean;
  readonly #steering: Steering;
  readonly #commanded = new Set<string>();
  readonly #site: Site;
  readonly #booted: Booted;

  static start(plan: LabPlan, options: BootOptions): Promise<RunningLab> {
    return openLab(plan, options, (site, booted, faucet) => new RunningLab(plan, site, booted, faucet));
  }

  private constructor(plan: LabPlan, site: Site, booted: Booted, faucet?: PreparedFaucet) {
    const { agent, layout, nonce, plane: topology } = booted;
    this.completed = plan.pending?.read(topology);
    const { controller } = this.completed ?? plan;
    this.plane = topology;
    this.driver = booted.driver;
    this.sandbox = site.sandbox;
    this.agent = agent;
    this.tables = new Tables(site.sandbox, layout.switches);
    this.links = new Links(topology, layout, agent, this.tables);
    this.#steering = new Steering(agent, topology.hosts);
    const transmitter = new Transmitter(agent, listAllPorts(layout), nonce, this.tables);
    this.watcher = new Watcher({ agent, transmitter, steering: this.#steering, graph: this.links.graph, nonce });
    this.prober = new Prober(transmitter, this.links.graph, this.tables, this.#steering);
    const context = { ...site, agent, links: this.links.controlled, faucet };
    const chosen =
      booted.controller ?? (controller && { spec: controller, endpoint: makeEndpoint(controller, context) });
    this.controller = chosen && new LabController(chosen.spec, chosen.endpoint, context);
    this.ruleKeeper = this.controller?.endpoint.tables ?? this.tables;
    this.keepsState = topology.switches.some(({ standalone }) => standalone);
    if (plan.pending) {
      // A script, or the user of a running network, may have set any route, firewall or rule.
      this.keepsState = true;
      this.#steering.noteCommand();
    }
    this.attachment = this.prober.attachment = booted.attachment;
    if (plan.pending) this.links.noteDown(booted.down ?? this.attachment?.down ?? []);
    this.#site = site;
    this.#booted = booted;
  }

  /** Whether one packet may change what happens to the next, as a learning switch does. */
  get hasMemory(): boolean {
    return this.keepsState || this.controller !== undefined;
  }

  /** Whether a script, a command or an image may have set up a host, or a port, in ways that flowtree did not. */
  get isCustomised(): boolean {
    return this.#steering.hasRunCommand || this.#booted.containers.running.size > 0;
  }

  get unwatched(): UnwatchedPort[] {
    return this.#booted.unwatched ?? [];
  }

  /** Takes links, or switches by name, up or down. A switch that is down has no controller, and keeps its tables. */
  async setParts(parts: (Link | string)[], up: boolean): Promise<void> {
    const failing = !up && this.controller?.isUp ? parts.filter((part) => typeof part === 'string') : [];
    await this.links.set(parts, up, failing);
    await this.controller?.reconnect();
    await this.settle();
  }

  /** Runs a user's command on a host, or for a switch, beside Open vSwitch. */
  async exec(node: string, command: string[], timeoutMs: number): Promise<CommandResult> {
    await this.releaseHosts();
    const id = this.#findId(node);
    const container = this.#booted.containers.running.get(id);
    const result = await (container === undefined
      ? this.runOn(node, command, timeoutMs)
      : this.sandbox.guard(container.exec(command, timeoutMs, this.sandbox.openLog(`exec-${id}`))));
    this.#steering.noteCommand();
    this.#commanded.add(node);
    // A command may have given a host that forwards a firewall or NAT, which remembers connections.
    const forwarding = await this.#booted.agent('noteCommand', node);
    this.keepsState ||= forwarding.some((name) => this.#commanded.has(name));
    return result;
  }

  warn(warning: string): void {
    if (!this.#site.warnings.includes(warning)) this.#site.warnings.push(warning);
  }

  /** To be called before a user's command runs, since it may take a host's device down. */
  releaseHosts(): Promise<void> {
    return this.#booted.agent('releaseHosts');
  }

  /** To be called after commands that did not go through `exec`, and so may have run on any node. */
  async noteAnyCommand(): Promise<void> {
    this.keepsState = true;
    this.#steering.noteCommand();
    await this.#booted.agent('noteCommand', '');
    await this.settle();
  }

  listEntrances(): Entrance[] {
    return listEntrances(this.#booted);
  }

  /** The hosts whose kernels forward, whether or not they are declared to. */
  listForwardingHosts(): Promise<string[]> {
    return this.#booted.agent('listForwardingHosts');
  }

  /** Runs one of the machine's programs in a node's network namespace. It must leave devices alone. */
  runOn(node: string, command: string[], timeoutMs: number): Promise<CommandResult> {
    const { cwd, folder } = this.#site;
    const id = this.#findId(node);
    const namespace = this.links.graph.isHost(node) ? this.#booted.namespaces[id] : undefined;
    if (this.links.graph.isHost(node) && !namespace) throw new LabError(`${node} is outside the network`);
    return runCommand(this.sandbox, command, {
      cwd,
      timeoutMs,
      namespace,
      logFile: join(folder, 'logs', `exec-${id}.log`),
    });
  }

  /** Resolves when the switches have acted on every change so far. Rejects if the lab has broken. */
  settle(): Promise<void> {
    return this.#booted.agent('settle');
  }

  /** Writes these tables, by switch, and completes the captures. */
  async save(dumps: Map<string, Dump>): Promise<void> {
    if (this.attachment) await this.#booted.agent('awaitLateCopies');
    const folder = join(this.#site.folder, 'tables');
    mkdirSync(folder, { recursive: true });
    for (const { name, id } of this.#booted.layout.switches) {
      const { flows = '', groups = '', meters = '' } = dumps.get(name) ?? {};
      writeFileSync(join(folder, `${id}.flows`), `${flows}\n`);
      if (groups !== '') writeFileSync(join(folder, `${id}.groups`), `${groups}\n`);
      if (meters !== '') writeFileSync(join(folder, `${id}.meters`), `${meters}\n`);
    }
    this.#site.warnings.push(...(await this.#booted.agent('finishCaptures')));
  }

  async stop(): Promise<void> {
    this.#site.warnings.push(...((await this.controller?.endpoint.tidy?.()) ?? []));
    await closeSite(this.#site);
  }

  #findId(node: string): string {
    const { hosts, switches } = this.#booted.layout;
    return (hosts.find(({ name }) => name === node) ?? switches.find(({ name }) => name === node))?.id ?? node;
  }
}
