import type { Socket } from 'node:net';
import { type Inspected, inspectMessage } from '../../../lib/openflow/inspect.ts';
import { MessageSplitter } from '../../../lib/openflow/message-splitter.ts';
import { MESSAGE_TYPE } from '../../../lib/openflow/protocol.ts';
import { writeMessage } from '../../../lib/openflow/wire.ts';
import { messageOf } from '../../sandbox/lab-error.ts';

export type ChannelSide = 'switch' | 'controller';

export interface ChannelListener {
  /** Returns whether to pass the message on. */
  onMessage(from: ChannelSide, message: Buffer, inspected: Inspected): boolean;
  /** Reports a broken channel, in words such as "the controller closed the connection". Not called after `close`. */
  onBreak(how: string): void;
}

const FIRST_XID = 0xf1070000;

/** Relays whole messages between one switch and the controller. */
export class ControlChannel {
  /** Set once the switch has answered a features request. */
  version: number | undefined;
  /** The tap replaces it, on a channel that was opened while a script ran. */
  listener: ChannelListener;
  readonly #sockets: Record<ChannelSide, Socket>;
  /** Whether a side has been sent anything since its last echo. */
  readonly #hasWork = { switch: false, controller: false };
  readonly #echoes = new Map<string, () => void>();
  /** Two callers may wait at once, and the second must not return while the first one's echo is still out. */
  readonly #lastEcho: Partial<Record<ChannelSide, Promise<void>>> = {};
  #echoCount = 0;
  #isClosed = false;

  constructor(sockets: Record<ChannelSide, Socket>, listener: ChannelListener) {
    this.#sockets = sockets;
    this.listener = listener;
    this.#relay('switch', 'controller');
    this.#relay('controller', 'switch');
  }

  /** Resolves when that side has read all that it was sent, as shown by an echo, or when the channel ends. */
  async flush(side: ChannelSide): Promise<void> {
    if (!this.#hasWork[side] || this.version === undefined || this.#isClosed) return this.#lastEcho[side];
    this.#hasWork[side] = false;
    const xid = FIRST_XID + (this.#echoCount++ & 0xffff);
    this.#sockets[side].write(writeMessage(this.version, MESSAGE_TYPE.echoRequest, xid));
    this.#lastEcho[side] = new Promise<void>((resolve) => this.#echoes.set(`${side} ${xid}`, resolve));
    await this.#lastEcho[side];
  }

  /** Makes the next `flush` ask that side, though it has been sent nothing new. */
  expectWork(side: ChannelSide): void {
    this.#hasWork[side] = true;
  }

  close(): void {
    this.#isClosed = true;
    for (const socket of Object.values(this.#sockets)) socket.destroy();
    for (const resolve of this.#echoes.values()) resolve();
  }

  #relay(from: ChannelSide, to: ChannelSide): void {
    const [source, target, splitter] = [this.#sockets[from], this.#sockets[to], new MessageSplitter()];
    const breakOff = (how: string) => {
      if (!this.#isClosed) this.listener.onBreak(`the ${from} ${how}`);
      this.close();
    };
    const split = (chunk: Buffer) => {
      try {
        return splitter.push(chunk);
      } catch (error) {
        breakOff(`sent what is not OpenFlow (${messageOf(error)})`);
        return [];
      }
    };
    source.on('error', () => {}).on('close', () => breakOff('closed the connection'));
    source.on('data', (chunk: Buffer) => {
      const passed = split(chunk).filter((message) => this.#take(from, to, message));
      if (passed.length > 0) target.write(Buffer.concat(passed));
    });
    // The controller's socket has been paused since the hellos, and may have been reset in that time.
    if (source.resume().destroyed) queueMicrotask(() => breakOff('closed the connection'));
  }

  #take(from: ChannelSide, to: ChannelSide, message: Buffer): boolean {
    const inspected = inspectMessage(message);
    // The controller has had a hello already, from the tap.
    if (inspected.kind === 'hello') return false;
    const echo = `${from} ${message.readUInt32BE(4)}`;
    if (inspected.kind === 'echo-reply' && this.#echoes.has(echo)) {
      this.#echoes.get(echo)?.();
      this.#echoes.delete(echo);
      return false;
    }
    if (inspected.kind === 'features-reply') this.version = message[0];
    if (!this.listener.onMessage(from, message, inspected)) return false;
    this.#hasWork[to] = true;
    return true;
  }
}
