import type { Socket } from 'node:net';
import { decodeMessage, type PortState, type SwitchMessage } from '../../../lib/openflow/decode.ts';
import { type ControllerMessage, encodeMessage } from '../../../lib/openflow/encode.ts';
import { MessageSplitter } from '../../../lib/openflow/message-splitter.ts';
import { OpenFlowError } from '../../../lib/openflow/openflow-error.ts';
import { FIRST_RESERVED_PORT, WIDE_PORT_OFFSET } from '../../../lib/openflow/protocol.ts';
import type { Switch } from './app.ts';
import type { Dispatcher } from './dispatcher.ts';
import { createPacket, createSwitch } from './switch.ts';

/** One switch's control channel. It does the handshake, and passes the switch's messages to the app as events. */
export class Connection {
  static readonly #byDpid = new Map<bigint, Connection>();
  readonly #socket: Socket;
  readonly #dispatcher: Dispatcher;
  readonly #splitter = new MessageSplitter();
  readonly #livePorts = new Set<number>();
  #dpid: bigint | undefined;
  #switch: Switch | undefined;
  #xid = 0;
  #previous: ControllerMessage['type'] = 'hello';

  constructor(socket: Socket, dispatcher: Dispatcher) {
    this.#socket = socket;
    this.#dispatcher = dispatcher;
    socket.on('data', (chunk) => this.#receive(chunk));
    socket.on('error', (error) => this.#log(`lost: ${error.message}`));
    socket.on('close', () => dispatcher.enqueue(() => this.#close()));
    this.#send({ type: 'hello' });
  }

  #receive(chunk: Buffer): void {
    try {
      for (const bytes of this.#splitter.push(chunk)) {
        const message = decodeMessage(bytes);
        this.#dispatcher.enqueue(() => this.#handle(message));
      }
    } catch (error) {
      if (!(error instanceof OpenFlowError)) throw error;
      this.#log(`dropped: ${error.message}`);
      this.#socket.destroy();
    }
  }

  async #handle(message: SwitchMessage): Promise<void> {
    switch (message.type) {
      case 'hello':
        return this.#greet(message.sharesVersion);
      case 'features-reply':
        this.#dpid = message.dpid;
        return;
      case 'port-desc-reply':
        for (const port of message.ports) await this.#updatePort(port);
        return message.hasMore ? undefined : this.#open();
      case 'port-status':
        return this.#updatePort(message);
      case 'packet-in': {
        if (!this.#switch) return;
        const packet = createPacket(this.#switch, message.inPort, message.data, this.#send);
        return this.#dispatcher.emit('packet-in', packet);
      }
      case 'echo-request':
        // The lab takes the echo reply as proof that the app has sent all its messages, to every switch.
        await this.#dispatcher.awaitWrites();
        return this.#write(encodeMessage({ type: 'echo-reply', data: message.data }, message.xid));
      case 'error':
        return this.#log(`sent an error of type ${message.errorType}, code ${message.code}`);
    }
  }

  #greet(sharesVersion: boolean): void {
    if (sharesVersion) {
      for (const type of ['features-request', 'set-config', 'port-desc-request'] as const) this.#send({ type });
      return;
    }
    this.#log('does not speak OpenFlow 1.3');
    this.#send({ type: 'hello-failed', reason: 'only OpenFlow 1.3 is spoken' });
    this.#socket.end();
  }

  async #open(): Promise<void> {
    if (this.#dpid === undefined || this.#switch) return;
    // A switch may reconnect before its previous connection is seen to close.
    const last = Connection.#byDpid.get(this.#dpid);
    if (last) await last.#close();
    Connection.#byDpid.set(this.#dpid, this);
    this.#switch = createSwitch(this.#dpid, this.#livePorts, this.#send);
    this.#log('is up');
    // The app does not know of the rules from an earlier connection, so it could never repair them.
    this.#switch.deleteRules();
    await this.#dispatcher.emit('switch-up', this.#switch);
  }

  async #close(): Promise<void> {
    this.#socket.destroy();
    const sw = this.#switch;
    if (!sw) return;
    this.#switch = undefined;
    Connection.#byDpid.delete(sw.dpid);
    this.#log('is down');
    await this.#dispatcher.emit('switch-down', sw);
  }

  async #updatePort({ port, isUp }: PortState): Promise<void> {
    if (port > WIDE_PORT_OFFSET + FIRST_RESERVED_PORT || this.#livePorts.has(port) === isUp) return;
    this.#livePorts[isUp ? 'add' : 'delete'](port);
    if (!this.#switch) return;
    this.#log(`port ${port} is ${isUp ? 'up' : 'down'}`);
    await this.#dispatcher.emit(isUp ? 'port-up' : 'port-down', this.#switch, port);
  }

  readonly #send = (message: ControllerMessage): void => {
    // OpenFlow lets a switch reorder messages unless a barrier stands between them.
    const followsChange = this.#previous === 'add-rule' || this.#previous === 'delete-rules';
    if (followsChange && message.type !== this.#previous) {
      this.#write(encodeMessage({ type: 'barrier-request' }, this.#nextXid()));
    }
    this.#write(encodeMessage(message, this.#nextXid()));
    this.#previous = message.type;
  };

  #nextXid(): number {
    this.#xid = (this.#xid + 1) >>> 0;
    return this.#xid;
  }

  #write(bytes: Buffer): void {
    if (!this.#socket.writable) return;
    // Corking sends all messages that are written in a row with one system call.
    if (!this.#socket.writableCorked) {
      this.#socket.cork();
      process.nextTick(() => this.#socket.uncork());
    }
    this.#dispatcher.trackWrite(new Promise((resolve) => this.#socket.write(bytes, resolve)));
  }

  #log(text: string): void {
    console.log(this.#dpid === undefined ? 'a switch' : `switch ${this.#dpid.toString(16).padStart(16, '0')}`, text);
  }
}
