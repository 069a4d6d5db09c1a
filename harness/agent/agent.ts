import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { MessageCounts } from '../../lib/metrics/metrics.ts';
import type { Header } from '../../lib/packet/header.ts';
import type { Link, Port } from '../../lib/topology/data-plane.ts';
import type { Way } from '../../lib/topology/steer.ts';
import type { Exchange, ExchangeResult, Recording } from '../../lib/traffic/recording.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { type LabPort, type LabSwitch, type Layout, listAllPorts } from '../sandbox/layout.ts';
import { pollUntil, waitFor } from '../sandbox/wait.ts';
import { ControlTap, type SwitchError, type TapSettings } from './control/control-tap.ts';
import { findControllerPort } from './control/controller-port.ts';
import { forward, type Target } from './control/dial.ts';
import { LinkDiscovery } from './control/link-discovery.ts';
import { type LabParts, listTrafficForwarders } from './forwarders.ts';
import { configureHost } from './hosts/configure-host.ts';
import { ForwardingHosts } from './hosts/forwarding-hosts.ts';
import type { HostInterface } from './hosts/host.ts';
import { HostStack } from './hosts/host-stack.ts';
import { awaitJourneyEnd } from './journey-end.ts';
import { Devices } from './kernel/devices.ts';
import { Observer } from './observer.ts';
import { Injector } from './probes/injector.ts';
import type { JourneyRecord } from './probes/journey-recorder.ts';
import { type Manner, Tracker } from './probes/tracker.ts';
import type { ScenarioController } from './script/script-connections.ts';
import { type ScriptEnd, ScriptHelper } from './script/script-helper.ts';
import { ScriptSwitches } from './script/script-switches.ts';
import { Shaper } from './shaper.ts';
import { QuietSwitches } from './switches/quiet-switches.ts';
import { SwitchDaemon } from './switches/switch-daemon.ts';
import { ExchangeTurns } from './traffic/exchange-turns.ts';
import { Exchanges, type Pace } from './traffic/exchanges.ts';
import { TrafficRecorder } from './traffic/traffic-recorder.ts';
import { LinkLosses } from './watch/link-losses.ts';
import { Watch } from './watch/watch.ts';

export interface AgentSettings {
  layout: Layout;
  /** The lab's path to each host's network namespace, by the host's `id`. */
  namespaces: Record<string, string>;
  captureFile: string;
  /** A random number in the tag of each probe, which tells this lab's probes from another's. */
  nonce: number;
  /** Set where the switches cannot be seen into: a journey is then over after this long with no sighting. */
  quietMs?: number;
}

/** Where a frame is sent from: a host's name for its first port, or a port. Only a replay leaves from a switch's. */
export type Origin = string | Port;

export interface ProbeFrame {
  origin: Origin;
  id: number;
  byteCount: number;
}

const LINK_TIMEOUT_MS = 30_000;
const LATE_COPY_FACTOR = 2;
const IDLE_DRAIN_MS = 20;
/** Traffic that never stops, such as a ping in the background, is no error: the step goes on after this. */
const SETTLE_TIMEOUT_MS = 2000;
/** An external controller never says that it is done, so its first rules count as installed after this quiet time. */
const RULES_QUIET_MS = 200;

/** The agent runs inside the lab. The main flowtree process calls each public method remotely. */
export class Agent {
  readonly #devices = new Devices();
  readonly #hosts = new Map<string, HostStack>();
  readonly #oneAtATime = pLimit(1);
  #script: ScriptHelper | undefined;
  #linkLosses: LinkLosses | undefined;
  #watching:
    | (LabParts & {
        observer: Observer;
        tracker: Tracker;
        injector: Injector;
        layout: Layout;
        switches: LabSwitch[];
        ports: LabPort[];
      })
    | undefined;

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
  watch({ layout, captureFile, nonce, quietMs }: AgentSettings): void {
    const ports = layout.ports.map((port) => ({ ...port, deviceIndex: this.#devices.indexOf(port.device) }));
    const allPorts = listAllPorts(layout);
    const observer = new Observer(
      allPorts,
      ports.map(({ deviceIndex }) => deviceIndex),
      this.#hosts,
      captureFile,
      quietMs !== undefined,
    );
    const hosts = new ForwardingHosts(this.#hosts, observer, layout.hosts);
    const Daemon = this.#script ? ScriptSwitches : SwitchDaemon;
    const daemon =
      quietMs === undefined ? new Daemon(ports) : new QuietSwitches(ports, layout.switches, nonce, quietMs);
    const tracker = new Tracker(allPorts, nonce, observer, daemon, hosts);
    const indexOf = (device: string) => this.#devices.indexOf(device);
    const shaper = layout.relays.length > 0 ? (this.#script?.shaper ?? new Shaper(indexOf)) : undefined;
    shaper?.add(layout.relays);
    if (shaper) shaper.listener = tracker.takeLinkEvent;
    // On a shaped link, a replay starts from the half that is nearest its switch.
    const shortcuts = layout.relays.flatMap(({ sides: [a, b] }) => [
      { ...a.faces, deviceIndex: indexOf(b.device) },
      { ...b.faces, deviceIndex: indexOf(a.device) },
    ]);
    this.#watching = {
      observer,
      daemon,
      hosts,
      shaper,
      tracker,
      injector: new Injector([...ports, ...shortcuts]),
      layout,
      switches: layout.switches,
      ports,
    };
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
    for (const name of names) this.#findPort(name)?.open();
  }

  /** Asks each host's kernel how it would send a packet. Returns once the network has acted on any ARP for that. */
  async findWays(questions: { from: string; header: Header; needsMac: boolean }[]): Promise<(Way | undefined)[]> {
    const hosts = questions.map(({ from }) => this.#hosts.get(from));
    const countRequests = () => hosts.reduce((count, host) => count + (host?.neighbourRequestCount ?? 0), 0);
    const before = countRequests();
    const ways = await Promise.all(questions.map(({ header, needsMac }, at) => hosts[at]?.findWay(header, needsMac)));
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

  listForwardingHosts(): Promise<string[]> {
    return this.#oneAtATime(() => this.#parts.hosts.refresh());
  }

  /**
   * Sends probes together, and returns when all their journeys have ended. Calls run one at a time. `frames` holds
   * the frames end to end, because one buffer passes between processes much faster than many.
   */
  trace(probes: ProbeFrame[], frames: Buffer, rulesCut: boolean, manner?: Manner): Promise<JourneyRecord[]> {
    return this.#oneAtATime(() => this.#trace(probes, frames, rulesCut, manner));
  }

  /** See `IgnoredProbes.finish`. */
  async finishIgnoredProbes(isDue: boolean) {
    const { tracker, tap } = this.#parts;
    return tap ? tracker.ignored.finish(tap, isDue) : 'unchanged';
  }

  countUnplainChanges(): number {
    return this.#parts.tap?.unplainChangeCount ?? 0;
  }

  #trace(probes: ProbeFrame[], frames: Buffer, rulesCut: boolean, manner?: Manner): Promise<JourneyRecord[]> {
    const hosts = probes.map(({ origin }) => this.#findPort(origin));
    const outside = probes.find(({ origin }) => typeof origin === 'string' && !this.#hosts.has(origin));
    if (outside) throw new LabError(`${outside.origin} is outside the network, so no probe is sent from it`);
    const running = new Set([...new Set(hosts)].filter((host) => host?.isRunning()));
    let at = 0;
    const departures = probes.map(({ origin, id, byteCount }, index) => {
      const frame = frames.subarray(at, at + byteCount);
      at += byteCount;
      const isInjected = typeof origin !== 'string' && hosts[index] === undefined;
      const send = () => {
        if (isInjected) this.#parts.injector.send(origin, frame);
        else if (!running.has(hosts[index])) return false;
        hosts[index]?.send(frame);
        return true;
      };
      return { id, frame, node: typeof origin === 'string' ? origin : origin.node, isInjected, send };
    });
    return this.#parts.tracker.trace(departures, this.#parts, rulesCut, manner);
  }

  /** Starts to send this probe steadily. Each has a tag of its own, with the nonce of this one. */
  async startWatch(source: Port, frame: Uint8Array, everyMs: number, nonce: number): Promise<void> {
    const { tracker, layout } = this.#parts;
    const fd = this.#findPort(source)?.openWritable();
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

  /** Makes real pings or connections. Their packets are returned if `tracesAll`, or if one gets no answer. */
  async exchange(
    list: Exchange[],
    pace: Pace,
    tracesAll: boolean,
  ): Promise<{ results: ExchangeResult[]; recording?: Recording }> {
    const { tracker, tap } = this.#parts;
    const exchanges = new Exchanges(list, this.#hosts);
    const turns = new ExchangeTurns(tap, list[0]?.protocol === 'icmp');
    try {
      this.startRecording();
      await exchanges.run(pace, turns, () => this.settle());
      const { results } = exchanges;
      const isSilent = results.some(({ isAnswered }) => !isAnswered);
      if (!isSilent && !tracesAll) return { results };
      await this.listForwardingHosts();
      const recording = await tracker.recorder?.finish(isSilent, () => exchanges.poll());
      if (isSilent) turns.checkSilence();
      return { results, recording };
    } finally {
      tracker.recorder = undefined;
      exchanges.close();
    }
  }

  /** Starts to keep what is seen of packets with no tag. */
  startRecording(): void {
    const parts = this.#parts;
    parts.tracker.drain();
    parts.tracker.recorder = new TrafficRecorder(parts, () => parts.tracker.drain());
  }

  /** Waits until those packets have stopped moving, and returns what was seen. */
  async finishRecording(): Promise<Recording> {
    const { tracker } = this.#parts;
    const recording = await tracker.recorder?.finish(true);
    tracker.recorder = undefined;
    if (recording === undefined) throw new LabError('the agent is not recording');
    return recording;
  }

  /** Sets switch ports up or down, and waits for the kernel. A link comes up only when both its ends are named. */
  async setDevices(devices: string[], up: boolean, hostPorts: Port[] = []): Promise<void> {
    // A script that cuts a link sets the host's device down as well.
    if (up && this.#script) for (const port of hostPorts) this.#findPort(port)?.setUp();
    for (const device of devices) this.#devices.setUp(device, up);
    this.#linkLosses?.noteChange(devices);
    const hasChanged = () => devices.every((device) => this.#devices.isRunning(device) === up);
    await waitFor(`links to go ${up ? 'up' : 'down'}`, hasChanged, { timeoutMs: LINK_TIMEOUT_MS });
    this.#linkLosses?.noteChange(devices);
  }

  /** Waits until these ports of hosts have noticed the state of their links. */
  async awaitHosts(ports: Port[], up: boolean): Promise<void> {
    const haveNoticed = () => ports.every((port) => this.#findPort(port)?.isRunning() === up);
    await waitFor(`hosts' links to go ${up ? 'up' : 'down'}`, haveNoticed, { timeoutMs: LINK_TIMEOUT_MS });
  }

  /** Resolves once the switches and the controller have acted on all that has happened so far. */
  async settle(timeoutMs = SETTLE_TIMEOUT_MS): Promise<void> {
    const parts = this.#parts;
    await awaitJourneyEnd(listTrafficForwarders(parts, timeoutMs), () => parts.tap?.messageCount ?? 0, {
      totalMs: timeoutMs,
    });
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

  /** Leaves exactly these switches connected. False if the controller's first rules never stopped changing. */
  async connectController(names: string[], timeoutMs: number): Promise<boolean> {
    const { tap } = this.#parts;
    if (!(await tap?.connect(names, timeoutMs))) return true;
    if (tap?.answerTimeoutMs !== undefined) return this.awaitQuietRules(timeoutMs);
    await this.settle(timeoutMs);
    return true;
  }

  /** The controllers that a script runs stay connected. */
  disconnectController(): void {
    this.#parts.tap?.disconnect(({ ownPort }) => ownPort === undefined);
  }

  /** If an external controller looks for links, waits until it has found these and acted on them. Returns warnings. */
  async awaitDiscovery(links: Link[], timeoutMs: number): Promise<string[]> {
    const { tap } = this.#parts;
    if (tap?.answerTimeoutMs === undefined) return [];
    const warnings = await tap.discovery.awaitLinks(links, tap.answerTimeoutMs, timeoutMs);
    if (warnings) await this.awaitQuietRules(tap.answerTimeoutMs);
    return warnings ?? [];
  }

  /** Waits until an external controller has stopped changing rules. False if it never does. */
  async awaitQuietRules(timeoutMs: number): Promise<boolean> {
    const { tap } = this.#parts;
    // On a busy machine the controller may be far behind, and its silence means nothing until it has caught up.
    await this.settle();
    const caughtUpMs = performance.now();
    const isQuiet = async () => {
      await this.settle();
      return Math.min(tap?.unchangedMs ?? Infinity, performance.now() - caughtUpMs) >= RULES_QUIET_MS;
    };
    return pollUntil(isQuiet, { timeoutMs });
  }

  countMessages(): MessageCounts | undefined {
    return this.#parts.tap?.counts;
  }

  takeSwitchErrors(): SwitchError[] {
    return this.#parts.tap?.takeErrors() ?? [];
  }

  /** To be called before a user's command runs, since it may take a host's device down. */
  releaseHosts(): void {
    for (const port of this.#listHostPorts()) port.release();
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
      ...(tap?.flushCapture() === false ? ["the control channel's capture is cut short"] : []),
    ];
  }

  /** Takes the switches down quickly, and ends the agent. */
  async dismantle(): Promise<void> {
    const fds = this.#listHostPorts().flatMap(({ sender }) => sender?.fd ?? []);
    await this.#parts.daemon.dismantle(fds).finally(() => process.kill(process.pid, 'SIGKILL'));
  }

  #findPort(origin: Origin): HostInterface | undefined {
    if (typeof origin === 'string') return this.#hosts.get(origin)?.ports.values().next().value;
    return this.#hosts.get(origin.node)?.ports.get(origin.port);
  }

  #listHostPorts(): HostInterface[] {
    return [...this.#hosts.values()].flatMap(({ ports }) => [...ports.values()]);
  }

  get #parts() {
    if (this.#watching === undefined) throw new LabError('the agent is not watching yet');
    return this.#watching;
  }
}
