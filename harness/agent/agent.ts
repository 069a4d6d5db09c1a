import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { MessageCounts } from '../../lib/metrics/metrics.ts';
import type { Header } from '../../lib/packet/header.ts';
import type { Link, Port } from '../../lib/topology/data-plane.ts';
import type { Way } from '../../lib/topology/steer.ts';
import type { Exchange, Recording } from '../../lib/traffic/recording.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { listAllPorts } from '../sandbox/layout.ts';
import { waitFor } from '../sandbox/wait.ts';
import { ControlTap, type SwitchError, type TapSettings } from './control/control-tap.ts';
import { findControllerPort } from './control/controller-port.ts';
import { forward, type Target } from './control/dial.ts';
import { LinkDiscovery } from './control/link-discovery.ts';
import { configureHost } from './hosts/configure-host.ts';
import { findHostPort, listHostPorts } from './hosts/host-ports.ts';
import { HostStack } from './hosts/host-stack.ts';
import { Devices } from './kernel/devices.ts';
import { type AgentParts, type AgentSettings, assembleParts } from './parts.ts';
import { type Manner, type ProbeFrame, planDepartures } from './probes/departures.ts';
import type { JourneyRecord } from './probes/journey-recorder.ts';
import { traceProbes } from './probes/trace-probes.ts';
import { type ScriptEnd, ScriptHelper } from './script/script-helper.ts';
import type { ScenarioController } from './script/wanted-connections.ts';
import { awaitDiscovery, awaitQuietRules, connectController, settle } from './settle.ts';
import type { Pace } from './traffic/exchanges.ts';
import { finishRecording, recordExchanges, startRecording } from './traffic/record-traffic.ts';
import { LinkLosses } from './watch/link-losses.ts';
import { Watch } from './watch/watch.ts';

const LINK_TIMEOUT_MS = 30_000;
const LATE_COPY_FACTOR = 2;
const IDLE_DRAIN_MS = 20;

/** The agent runs inside the lab. The main flowtree process calls each public method remotely. */
export class Agent {
  readonly #devices = new Devices();
  readonly #hosts = new Map<string, HostStack>();
  readonly #oneAtATime = pLimit(1);
  #script: ScriptHelper | undefined;
  #linkLosses: LinkLosses | undefined;
  #watching: AgentParts | undefined;

  /** Gives the hosts their addresses and routes, and brings every device up. */
  async configure({ layout, namespaces }: AgentSettings): Promise<void> {
    this.#devices.setUp('lo', true);
    for (const host of layout.hosts) {
      const namespace = namespaces[host.id] ?? '';
      const stack = new HostStack(host, namespace, layout.hosts.length);
      configureHost(host, namespace, stack.devices);
      this.#hosts.set(host.name, stack);
    }
    const devices = [...layout.ports, ...layout.relays.flatMap(({ sides }) => sides)].map(({ device }) => device);
    await this.setDevices(devices, true);
  }

  /** In place of `configure` and `watch`, for the user's own running network. */
  attach(settings: AgentSettings): void {
    for (const host of settings.layout.hosts) {
      const namespace = settings.namespaces[host.id];
      // libpcap would make the device promiscuous, and aborts if the user sets it down, so the count rules it out.
      if (namespace) this.#hosts.set(host.name, new HostStack(host, namespace, Infinity, this.#script === undefined));
    }
    this.watch(settings);
  }

  /** Goes on watching for a while. A copy that comes after its journey seemed over then fails the lab. */
  async awaitLateCopies(): Promise<void> {
    await sleep(LATE_COPY_FACTOR * (this.#parts.daemon.graceMs?.() ?? 0));
    await this.#parts.daemon.flush();
    this.#parts.tracker.drain();
  }

  /** Starts to observe. The bridges must exist. */
  watch(settings: AgentSettings): void {
    this.#watching = assembleParts(settings, this.#devices, this.#hosts, this.#script);
    const { tracker } = this.#watching;
    setInterval(() => {
      tracker.drain();
      this.#parts.tap?.flushCapture();
    }, IDLE_DRAIN_MS);
  }

  /** Starts to answer the runner of a Mininet script. */
  helpScript(controller: ScenarioController): Promise<void> {
    this.#script = new ScriptHelper(controller, this.#devices);
    return this.#script.listen();
  }

  async awaitScript(): Promise<ScriptEnd> {
    if (this.#script === undefined) throw new LabError('no script is running');
    return this.#script.ended;
  }

  /** In place of `configure` and `watch`, for what a script has built. */
  watchScript(settings: AgentSettings): void {
    this.attach(settings);
    for (const name of this.#hosts.keys()) this.#parts.hosts.noteCommand(name);
    this.#parts.hosts.refresh();
  }

  /** Opens these hosts' sending sockets early, so that their first probes need not wait for that. */
  openSenders(names: string[]): void {
    for (const name of names) findHostPort(this.#hosts, name)?.open();
  }

  /** Asks each host's kernel how it would send a packet. Returns once the network has acted on any ARP for that. */
  async findWays(questions: { from: string; header: Header; needsMac: boolean }[]): Promise<(Way | undefined)[]> {
    const hosts = questions.map(({ from }) => this.#hosts.get(from));
    const countRequests = () => hosts.reduce((count, host) => count + (host?.neighbourRequestCount ?? 0), 0);
    const before = countRequests();
    const hasProxy = this.#parts.hosts.hasProxy();
    const ways = await Promise.all(
      questions.map(({ header, needsMac }, at) => hosts[at]?.findWay(header, needsMac, hasProxy)),
    );
    if (countRequests() > before) await this.settle();
    return ways;
  }

  /** To be called after a user's command has run. Returns the hosts that now forward. */
  noteCommand(node: string): Promise<string[]> {
    this.#parts.hosts.noteCommand(node);
    return this.listForwardingHosts();
  }

  /** Names that are no host's are left out. */
  readFirewalls(names: string[]) {
    return names
      .flatMap((name) => this.#hosts.get(name) ?? [])
      .map((host) => [host.name, host.readFirewall()] as const);
  }

  explainRefusals(arrivals: { host: string; port: number; header: Header }[]): (string | undefined)[] {
    return arrivals.map(({ host, port, header }) => this.#hosts.get(host)?.explainRefusal(header, port));
  }

  listForwardingHosts(): Promise<string[]> {
    return this.#oneAtATime(() => this.#parts.hosts.refresh());
  }

  /**
   * Sends probes together, and returns when all their journeys have ended. Calls run one at a time. `frames` holds
   * the frames end to end, because one buffer passes between processes much faster than many.
   */
  trace(probes: ProbeFrame[], frames: Buffer, rulesCut: boolean, manner?: Manner): Promise<JourneyRecord[]> {
    return this.#oneAtATime(() => {
      const departures = planDepartures(probes, frames, this.#hosts, this.#parts.injector);
      return traceProbes(this.#parts, departures, rulesCut, manner);
    });
  }

  /** See `IgnoredProbes.finish`. */
  async finishIgnoredProbes(isDue: boolean) {
    const { tracker, tap } = this.#parts;
    return tap ? tracker.ignored.finish(tap, isDue) : 'unchanged';
  }

  countUnplainChanges(): number {
    return this.#parts.tap?.tally.unplainChangeCount ?? 0;
  }

  /** Starts to send this probe steadily. Each has a tag of its own, with the nonce of this one. */
  async startWatch(source: Port, frame: Uint8Array, everyMs: number, nonce: number): Promise<void> {
    const { tracker, layout } = this.#parts;
    const fd = findHostPort(this.#hosts, source)?.openWritable();
    if (fd === undefined) throw new LabError(`${source.node} is outside the network, so no probe is sent from it`);
    await this.listForwardingHosts();
    this.#linkLosses ??= new LinkLosses(layout, this.#devices);
    const portCount = listAllPorts(layout).length;
    tracker.watch = new Watch({ source, fd, frame, everyMs, nonce, portCount }, tracker, this.#linkLosses);
    await tracker.watch.sender.started;
  }

  /** Returns the watch's probes since the last call, once they have stopped moving. `isLast` ends the watch. */
  async collectWatch(isLast: boolean) {
    const { tracker } = this.#parts;
    const { watch } = tracker;
    if (watch === undefined) throw new LabError('no watch is running');
    if (isLast) await watch.stop();
    const collected = await watch.collect(this.#parts);
    if (isLast) tracker.watch = undefined;
    return collected;
  }

  exchange(list: Exchange[], pace: Pace, tracesAll: boolean) {
    const exchanges = { list, pace, tracesAll };
    return recordExchanges(this.#parts, this.#hosts, exchanges, () => this.listForwardingHosts());
  }

  startRecording(): void {
    startRecording(this.#parts);
  }

  finishRecording(): Promise<Recording> {
    return finishRecording(this.#parts);
  }

  /**
   * Sets switch ports up or down, and waits for the kernel. A link comes up only when both its ends are named.
   * The switches in `failing` lose their controllers at the same instant.
   */
  async setDevices(devices: string[], up: boolean, hostPorts: Port[] = [], failing: string[] = []): Promise<void> {
    // A script that cuts a link sets the host's device down as well.
    if (up && this.#script) for (const port of hostPorts) findHostPort(this.#hosts, port)?.setUp();
    for (const device of devices) this.#devices.setUp(device, up);
    // Any later, and a dead switch would report its ports. Any sooner, and the controller would be warned of the fault.
    if (failing.length > 0) this.#parts.tap?.disconnect(({ name }) => failing.includes(name));
    this.#linkLosses?.noteChange(devices);
    const hasChanged = () => devices.every((device) => this.#devices.isRunning(device) === up);
    await waitFor(`links to go ${up ? 'up' : 'down'}`, hasChanged, { timeoutMs: LINK_TIMEOUT_MS });
    this.#linkLosses?.noteChange(devices);
  }

  /** Waits until these ports of hosts have noticed the state of their links. */
  async awaitHosts(ports: Port[], up: boolean): Promise<void> {
    const haveNoticed = () => ports.every((port) => findHostPort(this.#hosts, port)?.isRunning() === up);
    await waitFor(`hosts' links to go ${up ? 'up' : 'down'}`, haveNoticed, { timeoutMs: LINK_TIMEOUT_MS });
  }

  settle(timeoutMs?: number): Promise<void> {
    return settle(this.#parts, timeoutMs);
  }

  /** Creates the tap, or points it at a restarted controller. One capture file covers all restarts. */
  tap(settings: TapSettings): void {
    const parts = this.#parts;
    const [discovery, connections] = [new LinkDiscovery(parts.ports), this.#script?.connections.list()];
    parts.tap ??= new ControlTap(parts.switches, settings, parts.tracker.takePacket, discovery, connections);
    parts.tap.retarget(settings);
  }

  findControllerPort(timeoutMs: number): Promise<number> {
    return findControllerPort(timeoutMs);
  }

  forward(path: string, target: Target): Promise<void> {
    return forward(path, target);
  }

  connectController(names: string[], timeoutMs: number): Promise<boolean> {
    return connectController(this.#parts, names, timeoutMs);
  }

  /** The controllers that a script runs stay connected. */
  disconnectController(): void {
    this.#parts.tap?.disconnect(({ own }) => own === undefined);
  }

  awaitDiscovery(links: Link[], timeoutMs: number): Promise<string[]> {
    return awaitDiscovery(this.#parts, links, timeoutMs);
  }

  awaitQuietRules(timeoutMs: number): Promise<boolean> {
    return awaitQuietRules(this.#parts, timeoutMs);
  }

  countMessages(): MessageCounts | undefined {
    return this.#parts.tap?.tally.counts;
  }

  takeSwitchErrors(): SwitchError[] {
    return this.#parts.tap?.takeErrors() ?? [];
  }

  /** To be called before a user's command runs, since it may take a host's device down. */
  releaseHosts(): void {
    for (const port of listHostPorts(this.#hosts)) port.release();
  }

  /** Completes the capture files, and returns warnings. */
  finishCaptures(): string[] {
    const { tracker, observer, tap } = this.#parts;
    tracker.drain();
    const omitted = observer.countOmitted();
    return [
      ...(tracker.stormGuard.warning ? [tracker.stormGuard.warning] : []),
      ...(tap?.discovery.warning ? [tap.discovery.warning] : []),
      ...(omitted > 0 ? [`the capture holds every probe, but lacks ${omitted} other frames`] : []),
      ...(tap?.finishCapture() === false ? ["the control channel's capture is cut short"] : []),
    ];
  }

  /** Takes the switches down quickly, and ends the agent. */
  async dismantle(): Promise<void> {
    const fds = listHostPorts(this.#hosts).flatMap(({ sender }) => sender?.fd ?? []);
    await this.#parts.daemon.dismantle(fds).finally(() => process.kill(process.pid, 'SIGKILL'));
  }

  get #parts() {
    if (this.#watching === undefined) throw new LabError('the agent is not watching yet');
    return this.#watching;
  }
}
