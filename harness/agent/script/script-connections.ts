import { setTimeout as sleep } from 'node:timers/promises';
import { encodeHello } from '../../../lib/openflow/hello.ts';
import { OPENFLOW_PORTS } from '../../../lib/openflow/protocol.ts';
import { isDiscoveryFrame } from '../../../lib/packet/discovery.ts';
import { LabError, messageOf } from '../../sandbox/lab-error.ts';
import { controllerSocket } from '../../sandbox/layout.ts';
import { pollUntil } from '../../sandbox/wait.ts';
import { type ChannelSide, ControlChannel } from '../control/control-channel.ts';
import type { Connection } from '../control/control-tap.ts';
import { dial, type Target } from '../control/dial.ts';
import { Greeter } from '../control/greet-controller.ts';
import { hasRoute, listListeningPorts } from '../kernel/network-tables.ts';
import { HostedControllers } from './hosted-controllers.ts';
import { type BridgeChange, planConnections, type ScenarioController, type Wanted } from './wanted-connections.ts';

const RETRY_MS = 20;
const START_TIMEOUT_MS = 5000;
const HANDSHAKE_TIMEOUT_MS = 30_000;
const UNCERTAIN_TIMEOUT_MS = 10_000;
const MAX_HISTORY = 5000;

/**
 * Connects a script's switches to their controllers while it runs. The tap then takes over these same connections:
 * on a new one, many controllers would empty the tables that the script has filled.
 */
export class ScriptConnections {
  readonly #scenario: ScenarioController;
  readonly #bridges = new Map<string, BridgeChange & { wanted: Wanted[] }>();
  readonly #hosted = new HostedControllers();
  #isFinished = false;

  constructor(scenario: ScenarioController) {
    this.#scenario = scenario;
  }

  change(changes: Record<string, BridgeChange>): void {
    for (const [name, change] of this.#isFinished ? [] : Object.entries(changes)) {
      const { wanted: old = [], ...before } = this.#bridges.get(name) ?? {};
      for (const one of old) this.#drop(one);
      const bridge = { ...before, ...change };
      const wanted = planConnections(name, bridge, this.#scenario);
      this.#bridges.set(name, { ...bridge, wanted });
      for (const one of wanted) if (!this.#isLate(one)) void this.#keepConnected(one);
    }
  }

  /** The script has made a controller node on each of these ports, and has not started it. */
  excuse(ports: number[]): void {
    for (const one of this.#listAll()) if (one.named.isOwn && ports.includes(one.named.port)) one.isCertain = false;
  }

  /** A script is not kept waiting for a controller that starts only after it. */
  isConnected(name: string): boolean {
    const wanted = this.#bridges.get(name)?.wanted ?? [];
    return wanted.length === 0 || wanted.some((one) => this.#isLate(one) || hasShakenHands(one));
  }

  /** Gives the controllers that are known to exist a short time to connect, and to act on that. */
  async awaitCertain(): Promise<void> {
    const certain = this.#listDue().filter(({ isCertain }) => isCertain);
    await pollUntil(() => certain.every((one) => one.fault || hasShakenHands(one)), { timeoutMs: START_TIMEOUT_MS });
    const flush = (side: ChannelSide) => Promise.all(certain.map(({ early }) => early?.channel.flush(side)));
    // A controller may ignore echoes.
    await Promise.race([flush('controller').then(() => flush('switch')), sleep(START_TIMEOUT_MS / 5)]);
  }

  /** Waits for the last handshakes. After this, nothing is connected anew. */
  async finish(mayStartController: boolean): Promise<void> {
    const isDone = (one: Wanted) => one.fault !== undefined || hasShakenHands(one);
    const due = this.#listDue();
    this.#hosted.forget();
    for (const one of due) this.#leaveStandIn(one);
    const awaited = due.filter((one) =>
      this.#isInHost(one) ? hasRoute(one.named.address) : mayStartController && one.mayBeLocal,
    );
    await pollUntil(() => awaited.every(isDone), { timeoutMs: UNCERTAIN_TIMEOUT_MS });
    const certain = due.filter((one) => one.isCertain || this.#findTarget(one));
    await pollUntil(() => certain.every(isDone), { timeoutMs: HANDSHAKE_TIMEOUT_MS });
    this.#isFinished = true;
    const silent = certain.find((one) => !hasShakenHands(one));
    if (silent) {
      const which = silent.own ? `the script's controller on port ${silent.named.port}` : 'the controller';
      const silence = `${which} had not shaken hands with ${silent.name} after ${HANDSHAKE_TIMEOUT_MS / 1000} s`;
      throw new LabError(
        `${silent.fault ?? silence}; see logs/${silent.own ? 'script-controllers' : 'controller'}.log`,
      );
    }
  }

  /** Those that the tap is to take over, or for a controller that has not started yet, to make. */
  list(): Connection[] {
    return this.#listAll().filter((one) => one.isCertain || hasShakenHands(one));
  }

  summarize() {
    const all = this.list();
    const answered = new Set(all.map(({ name }) => name));
    const remote = this.#listAll().filter(({ named }) => !named.isOwn);
    return {
      usesScenarioController: all.some(({ own }) => own === undefined),
      hasOwnController: all.some(({ own }) => own !== undefined),
      unanswered: [...new Set(remote.map(({ name }) => name))].filter((name) => !answered.has(name)),
      hosted: [...new Set(all.flatMap(({ own }) => (own?.address ? `${own.address}:${own.port}` : [])))],
    };
  }

  async #keepConnected(wanted: Wanted): Promise<void> {
    const greeter = new Greeter(wanted.versions);
    while (!wanted.isDropped && !this.#isFinished && wanted.fault === undefined) {
      this.#leaveStandIn(wanted);
      const target = wanted.early ? undefined : this.#findTarget(wanted);
      try {
        if (target) await this.#open(wanted, target, greeter);
      } catch (error) {
        wanted.fault = messageOf(error);
      }
      await sleep(RETRY_MS);
    }
  }

  async #open(wanted: Wanted, target: Target, greeter: Greeter): Promise<void> {
    const { name } = wanted;
    const silence = `the controller had not shaken hands with ${name} after ${HANDSHAKE_TIMEOUT_MS / 1000} s`;
    const greeted = await greeter.greet(target, name, HANDSHAKE_TIMEOUT_MS, silence);
    if (greeted === undefined) return;
    const socket = await dial({ path: controllerSocket(name) }).catch(() => undefined);
    if (socket === undefined || wanted.isDropped || this.#isFinished) {
      for (const one of [socket, greeted.socket]) one?.destroy();
      return;
    }
    socket.write(encodeHello([greeted.version]));
    const history: NonNullable<Connection['early']>['history'] = [];
    if ('port' in target && wanted.own) wanted.own = target;
    const channel = new ControlChannel(
      { controller: greeted.socket, switch: socket },
      {
        onMessage(from, message, inspected) {
          const isTraffic = 'frame' in inspected && !isDiscoveryFrame(inspected.frame);
          if (!isTraffic && history.length < MAX_HISTORY) history.push([from, message, inspected]);
          return true;
        },
        onBreak() {
          wanted.early = undefined;
        },
      },
    );
    wanted.early = { channel, history };
  }

  /** A controller that the script starts as a program may be on either of OpenFlow's ports, whichever it names. */
  #findTarget(wanted: Wanted): Target | undefined {
    const { own, isCertain, named, mayBeLocal } = wanted;
    if (own === undefined) return this.#scenario.target;
    if (this.#isInHost(wanted)) return this.#hosted.find(named.address, named.port);
    if (!mayBeLocal) return undefined;
    if (isCertain) return own;
    const listening = listListeningPorts();
    const others = OPENFLOW_PORTS.includes(named.port) && this.#namesOnePort() ? OPENFLOW_PORTS : [];
    const port = [named.port, ...others].find((one) => listening.includes(one));
    return port === undefined ? undefined : { port };
  }

  /** A host may get its address only after a local program has been taken for the controller there. */
  #leaveStandIn(wanted: Wanted): void {
    if (!wanted.early || wanted.own?.namespace || !this.#isInHost(wanted)) return;
    wanted.early.channel.close();
    wanted.early = undefined;
  }

  #isInHost({ own, named }: Wanted): boolean {
    return own !== undefined && this.#hosted.isInHost(named.address);
  }

  #namesOnePort(): boolean {
    return (
      new Set([...this.#bridges.values()].flatMap(({ targets = [] }) => targets.map(({ port }) => port))).size === 1
    );
  }

  #drop(wanted: Wanted): void {
    wanted.isDropped = true;
    wanted.early?.channel.close();
  }

  #isLate({ own }: Connection): boolean {
    return own === undefined && this.#scenario.target === undefined;
  }

  #listDue(): Wanted[] {
    return this.#listAll().filter((one) => !this.#isLate(one));
  }

  #listAll(): Wanted[] {
    return [...this.#bridges.values()].flatMap(({ wanted }) => wanted);
  }
}

function hasShakenHands({ early }: Connection): boolean {
  return early?.channel.version !== undefined;
}
