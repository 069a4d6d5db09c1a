import { setTimeout as sleep } from 'node:timers/promises';
import { encodeHello } from '../../../lib/openflow/hello.ts';
import { OPENFLOW_PORTS } from '../../../lib/openflow/protocol.ts';
import { LabError, messageOf } from '../../sandbox/lab-error.ts';
import { controllerSocket } from '../../sandbox/layout.ts';
import { pollUntil } from '../../sandbox/wait.ts';
import { type ChannelSide, ControlChannel } from '../control/control-channel.ts';
import type { Connection } from '../control/control-tap.ts';
import { listListeningPorts } from '../control/controller-port.ts';
import { dial, type Target } from '../control/dial.ts';
import { Greeter } from '../control/greet-controller.ts';
import { isDiscoveryFrame } from '../control/link-discovery.ts';

/** What a script has asked of a bridge. A target `isOwn` if it is a controller node that the script runs. */
export interface BridgeChange {
  targets?: { isOwn: boolean; port: number }[];
  /** OpenFlow's version numbers. With none, any will do. */
  versions?: number[];
}

/** It has no `target` if it can start only after the script. */
export interface ScenarioController {
  hasController: boolean;
  target?: Target;
  /** It speaks one version only, so a script's choice of versions, made for another controller, does not bind it. */
  isBuiltIn?: boolean;
}

interface Wanted extends Connection {
  /** Whether there is known to be a controller. Otherwise the script may or may not start one. */
  isCertain: boolean;
  isDropped?: boolean;
  fault?: string;
}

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
  #isFinished = false;

  constructor(scenario: ScenarioController) {
    this.#scenario = scenario;
  }

  change(changes: Record<string, BridgeChange>): void {
    for (const [name, change] of this.#isFinished ? [] : Object.entries(changes)) {
      const { wanted: old = [], ...before } = this.#bridges.get(name) ?? {};
      for (const one of old) this.#drop(one);
      const { targets = [], versions } = { ...before, ...change };
      // All of a switch's remote controllers are the scenario's one.
      const byPort = new Map(
        targets.map(({ isOwn, port }) => {
          const ownPort = isOwn || !this.#scenario.hasController ? port : undefined;
          const offered = ownPort === undefined && this.#scenario.isBuiltIn ? undefined : versions;
          return [ownPort, { name, ownPort, versions: offered, isCertain: isOwn || ownPort === undefined }];
        }),
      );
      this.#bridges.set(name, { targets, versions, wanted: [...byPort.values()] });
      for (const one of byPort.values()) if (!this.#isLate(one)) void this.#keepConnected(one);
    }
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
    if (mayStartController) await pollUntil(() => due.every(isDone), { timeoutMs: UNCERTAIN_TIMEOUT_MS });
    const certain = due.filter((one) => one.isCertain || this.#findTarget(one));
    await pollUntil(() => certain.every(isDone), { timeoutMs: HANDSHAKE_TIMEOUT_MS });
    this.#isFinished = true;
    const silent = certain.find((one) => !hasShakenHands(one));
    if (silent) {
      const which = silent.ownPort ? `the script's controller on port ${silent.ownPort}` : 'the controller';
      const silence = `${which} had not shaken hands with ${silent.name} after ${HANDSHAKE_TIMEOUT_MS / 1000} s`;
      throw new LabError(
        `${silent.fault ?? silence}; see logs/${silent.ownPort ? 'script-controllers' : 'controller'}.log`,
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
    return {
      usesScenarioController: all.some(({ ownPort }) => ownPort === undefined),
      hasOwnController: all.some(({ ownPort }) => ownPort !== undefined),
      unanswered: [...new Set(this.#listAll().map(({ name }) => name))].filter((name) => !answered.has(name)),
    };
  }

  async #keepConnected(wanted: Wanted): Promise<void> {
    const greeter = new Greeter(wanted.versions);
    while (!wanted.isDropped && !this.#isFinished && wanted.fault === undefined) {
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
    if ('port' in target && wanted.ownPort !== undefined) wanted.ownPort = target.port;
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
  #findTarget({ ownPort, isCertain }: Wanted): Target | undefined {
    if (ownPort === undefined) return this.#scenario.target;
    if (isCertain) return { port: ownPort };
    const listening = listListeningPorts();
    const candidates =
      OPENFLOW_PORTS.includes(ownPort) && this.#namesOnePort() ? [ownPort, ...OPENFLOW_PORTS] : [ownPort];
    const port = candidates.find((one) => listening.includes(one));
    return port === undefined ? undefined : { port };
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

  #isLate({ ownPort }: Connection): boolean {
    return ownPort === undefined && this.#scenario.target === undefined;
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
