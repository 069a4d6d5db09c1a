import { encodeHello } from '../../../lib/openflow/hello.ts';
import type { Inspected } from '../../../lib/openflow/inspect.ts';
import { VERSION } from '../../../lib/openflow/protocol.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import { controllerSocket, type LabSwitch } from '../../sandbox/layout.ts';
import { pollUntil, withDeadline } from '../../sandbox/wait.ts';
import { ControlCapture } from './control-capture.ts';
import { type ChannelListener, type ChannelSide, ControlChannel } from './control-channel.ts';
import { ControllerPace } from './controller-pace.ts';
import { dial, type PortTarget, type Target } from './dial.ts';
import { Greeter } from './greet-controller.ts';
import type { LinkDiscovery } from './link-discovery.ts';
import { MessageTally } from './message-tally.ts';

export interface TapSettings {
  /** Where the controller listens, as seen from the lab. */
  target: Target;
  captureFile: string;
  /** Absent for the built-in controller, which has done all that it will do when it answers an echo. */
  answerTimeoutMs?: number;
  isOneByOne: boolean;
}

/** One switch's connection to one controller. Only a script can give a switch several, or any but the scenario's. */
export interface Connection {
  name: string;
  /** Where a controller that the script runs listens. Absent for the scenario's controller. */
  own?: PortTarget;
  /** The OpenFlow versions to which the script has limited the switch. */
  versions?: number[];
  /** Set if it was opened before there was a tap, with the messages that say what state the controller is in. */
  early?: { channel: ControlChannel; history: Parameters<ChannelListener['onMessage']>[] };
}

export interface SwitchError {
  switch: string;
  message: Uint8Array;
}

/** Returns whether to pass the message on. */
export type PacketListener = (switchName: string, message: Extract<Inspected, { frame: Buffer }>) => boolean;

const ECHO_TIMEOUT_MS = 60_000;
const MAX_ERRORS = 100;

/** Relays OpenFlow between the switches and the controller. It connects to both, to avoid their reconnect back-off. */
export class ControlTap {
  readonly discovery: LinkDiscovery;
  readonly tally = new MessageTally();
  /** A hand-written controller may ignore echoes. */
  answersEchoes = true;
  readonly #switches: LabSwitch[];
  readonly #onPacket: PacketListener;
  readonly #capture: ControlCapture;
  readonly #connections: Connection[];
  readonly #channels = new Map<Connection, ControlChannel>();
  readonly #errors: SwitchError[] = [];
  #greeter = new Greeter();
  #settings: TapSettings;
  #fault: string | undefined;
  #isFinished = false;

  constructor(
    switches: LabSwitch[],
    settings: TapSettings,
    onPacket: PacketListener,
    discovery: LinkDiscovery,
    connections: Connection[] = switches.map(({ name }) => ({ name })),
  ) {
    this.#connections = connections;
    this.discovery = discovery;
    this.#settings = settings;
    this.#switches = switches;
    this.#onPacket = onPacket;
    this.#capture = new ControlCapture(
      settings.captureFile,
      switches.map(({ name }) => name),
    );
  }

  get answerTimeoutMs(): number | undefined {
    return this.#settings.answerTimeoutMs;
  }

  get isOneByOne(): boolean {
    return this.#settings.isOneByOne;
  }

  /** Points the tap at a controller that has been restarted. */
  retarget(settings: TapSettings): void {
    this.#settings = settings;
    this.#greeter = new Greeter();
    this.tally.pace = new ControllerPace();
  }

  /** Leaves exactly these switches connected, and waits for their handshakes. Returns whether any of them is new. */
  async connect(names: string[], timeoutMs: number): Promise<boolean> {
    const startMs = performance.now();
    const endMs = startMs + timeoutMs;
    const deadline = () => ({ timeoutMs: endMs - performance.now() });
    const describeSilence = (name?: string) =>
      `the controller had not shaken hands with ${name} after ${timeoutMs / 1000} s`;
    const wanted = new Set(names);
    this.disconnect(({ name }) => !wanted.has(name));
    const connections = this.#connections.filter(({ name }) => wanted.has(name));
    for (const connection of connections) {
      const open = () => this.#open(connection, deadline().timeoutMs, describeSilence(connection.name));
      if (!this.#channels.has(connection) && !(await pollUntil(open, deadline()))) {
        const target = connection.own ?? this.#settings.target;
        const { address = '127.0.0.1', port } = 'port' in target ? target : { port: 6653 };
        throw new LabError(`the controller was not listening on ${address}:${port} after ${timeoutMs / 1000} s`);
      }
    }
    const findSilent = () => connections.find((one) => this.#channels.get(one)?.version === undefined)?.name;
    await pollUntil(() => this.#fault !== undefined || findSilent() === undefined, deadline());
    this.#throwIfBroken();
    if (findSilent()) throw new LabError(describeSilence(findSilent()));
    if (this.tally.lastHandshakeMs < startMs) return false;
    await this.#awaitFirstRule(startMs);
    return true;
  }

  disconnect(isUnwanted: (connection: Connection) => boolean): void {
    for (const connection of this.#connections.filter(isUnwanted)) {
      this.#channels.get(connection)?.close();
      this.#channels.delete(connection);
    }
  }

  /** Gives an external controller its `answer-timeout` to install a rule, and finds out whether it answers echoes. */
  async #awaitFirstRule(sinceMs: number): Promise<void> {
    const { answerTimeoutMs } = this.#settings;
    if (answerTimeoutMs === undefined) return;
    let hasEchoed = false;
    void this.#flushSide('controller').then(() => {
      hasEchoed = true;
    });
    // Before OpenFlow 1.3 a packet that matches no rule goes to the controller, which then needs no rule.
    const needsRule = [...this.#channels.values()].some(({ version = 0 }) => version >= VERSION['1.3']);
    await pollUntil(() => hasEchoed && (!needsRule || this.tally.lastTableChangeMs > sinceMs), {
      timeoutMs: answerTimeoutMs,
    });
    this.answersEchoes = hasEchoed;
  }

  /** Resolves when the controller has read all that the switches sent, and the switches all of its answers. */
  async flush({ asksAll = false } = {}): Promise<void> {
    if (asksAll) for (const channel of this.#channels.values()) channel.expectWork('controller');
    if (this.answersEchoes)
      await withDeadline('the controller to answer an echo', this.#flushSide('controller'), ECHO_TIMEOUT_MS);
    // The controller's message to one switch may arrive together with its echo reply to another, so read it first.
    await new Promise(setImmediate);
    await withDeadline('the switches to answer an echo', this.#flushSide('switch'), ECHO_TIMEOUT_MS);
    this.#capture.flush();
    this.#throwIfBroken();
  }

  async #flushSide(side: ChannelSide): Promise<void> {
    await Promise.all([...this.#channels.values()].map((channel) => channel.flush(side)));
  }

  takeErrors(): SwitchError[] {
    return this.#errors.splice(0);
  }

  flushCapture(): void {
    this.#capture.flush();
  }

  /**
   * Ends the capture and the counts at one instant, and returns whether the capture is whole. What a controller does
   * while the lab is taken down, such as routing round a switch that has gone, is then in neither.
   */
  finishCapture(): boolean {
    this.#isFinished = true;
    this.#capture.flush();
    return !this.#capture.isFull;
  }

  async #open(connection: Connection, timeoutMs: number, silence: string): Promise<boolean> {
    const { name, own, versions, early } = connection;
    const index = this.#switches.findIndex((node) => node.name === name);
    const listener: ChannelListener = {
      onMessage: (from, message, inspected) => {
        if (this.#isFinished) return true;
        if ('frame' in inspected && !this.#onPacket(name, inspected)) return false;
        this.#capture.add(index, from === 'switch', message);
        this.#note(name, from, message, inspected);
        this.discovery.note(name, message, inspected);
        return true;
      },
      onBreak: (how) => {
        const hint = this.#channels.get(connection)?.version === undefined ? ' during the handshake' : '';
        this.#fault ??= `${name} lost the controller: ${how}${hint}`;
      },
    };
    if (early) {
      connection.early = undefined;
      for (const message of early.history) listener.onMessage(...message);
      early.channel.listener = listener;
      this.#channels.set(connection, early.channel);
      return true;
    }
    const greeter = versions?.length || own ? new Greeter(versions) : this.#greeter;
    const greeted = await greeter.greet(own ?? this.#settings.target, name, timeoutMs, silence);
    if (greeted === undefined) return false;
    this.#capture.add(index, true, greeted.hellos[0]);
    this.#capture.add(index, false, greeted.hellos[1]);
    const socket = await dial({ path: controllerSocket(this.#switches[index]?.id ?? name) });
    socket.write(encodeHello([greeted.version]));
    this.#channels.set(connection, new ControlChannel({ controller: greeted.socket, switch: socket }, listener));
    return true;
  }

  #note(name: string, from: ChannelSide, message: Buffer, inspected: Inspected): void {
    this.tally.note(from, message, inspected);
    if (inspected.kind !== 'error') return;
    if (inspected.isHelloFailure) {
      this.#fault = `the controller and ${name} share no OpenFlow version`;
    } else if (from === 'switch' && this.#errors.length < MAX_ERRORS) {
      this.#errors.push({ switch: name, message: new Uint8Array(message) });
    }
  }

  #throwIfBroken(): void {
    if (this.#fault !== undefined) throw new LabError(this.#fault);
  }
}
