import type { Socket } from 'node:net';
import { encodeHello } from '../../../lib/openflow/hello.ts';
import { inspectMessage } from '../../../lib/openflow/inspect.ts';
import { MessageSplitter } from '../../../lib/openflow/message-splitter.ts';
import { VERSION } from '../../../lib/openflow/protocol.ts';
import { LabError, messageOf } from '../../sandbox/lab-error.ts';
import { dial, type Target } from './dial.ts';

/** A connection on which hellos have been exchanged. The socket is paused, with all that followed them unread. */
export interface Greeted {
  socket: Socket;
  version: number;
  /** The hello that the controller was sent, and its own. */
  hellos: [Buffer, Buffer];
}

const ALL_VERSIONS: number[] = Object.values(VERSION);
/** Controllers are best tested on 1.3 and 1.0, so the other versions are only for one that refuses both. */
const OFFERS = [[VERSION['1.0'], VERSION['1.3']], ALL_VERSIONS];

/**
 * Exchanges hellos with the controller on behalf of switches. A hello does not show what a controller speaks: Ryu's
 * names only its highest version, as if it spoke all below. So the version is read from the message that follows.
 */
export class Greeter {
  /** The offers that the controller has not refused. */
  #offers: number[][];
  /** Ends the error for a controller that speaks none of them. */
  readonly #spoken: string;

  /** `versions` are those of a switch that a script has limited to some. */
  constructor(versions: number[] = []) {
    this.#offers = versions.length > 0 ? [versions] : OFFERS;
    const names = Object.entries(VERSION).flatMap(([name, version]) => (versions.includes(version) ? [name] : []));
    this.#spoken =
      names.length > 0
        ? `the script limits it to ${names.join(', ')}; change its "protocols", or the controller`
        : 'the switches speak 1.0 to 1.5';
  }

  /** Gives nothing if the controller is not listening. `silence` is the error for one that does not answer in time. */
  async greet(target: Target, name: string, timeoutMs: number, silence: string): Promise<Greeted | undefined> {
    let refusal: string | undefined;
    for (const [index, offer] of this.#offers.entries()) {
      const socket = await dial(target).catch(() => undefined);
      if (socket === undefined) break;
      const answer = await exchangeHellos(socket, encodeHello(offer), name, this.#spoken, timeoutMs);
      if (typeof answer === 'object') {
        this.#offers = this.#offers.slice(index);
        return answer;
      }
      socket.destroy();
      if (answer === undefined) throw new LabError(silence);
      refusal = answer;
    }
    if (refusal !== undefined) throw new LabError(refusal);
    return undefined;
  }
}

/** Gives the reason if the controller refuses, and nothing if it stays silent. */
function exchangeHellos(socket: Socket, offer: Buffer, name: string, spoken: string, timeoutMs: number) {
  const mismatch = `the controller and ${name} share no OpenFlow version; ${spoken}`;
  return new Promise<Greeted | string | undefined>((resolve) => {
    const [splitter, chunks, messages] = [new MessageSplitter(), [] as Buffer[], [] as Buffer[]];
    const timer = setTimeout(() => finish(undefined), timeoutMs);
    const finish = (answer: Greeted | string | undefined) => {
      clearTimeout(timer);
      socket.pause().off('data', take).off('close', onClose);
      resolve(answer);
    };
    const breakOff = (how: string) =>
      finish(
        `${name} lost the controller: the controller ${how} during the handshake; it must speak OpenFlow 1.0 to 1.5`,
      );
    const onClose = () => breakOff('closed the connection');
    const take = (chunk: Buffer) => {
      chunks.push(chunk);
      try {
        messages.push(...splitter.push(chunk));
      } catch (error) {
        return breakOff(`sent what is not OpenFlow (${messageOf(error)})`);
      }
      const [hello, next] = messages;
      if (messages.slice(0, 2).some(isHelloFailure)) return finish(mismatch);
      if (hello && inspectMessage(hello).kind !== 'hello') return breakOff('sent no hello');
      if (!hello || !next) return;
      const version = next.readUInt8(0);
      if (!ALL_VERSIONS.includes(version)) return finish(mismatch);
      finish({ socket, version, hellos: [offer, hello] });
      socket.unshift(Buffer.concat(chunks).subarray(hello.length));
    };
    socket.on('error', () => {}).on('close', onClose);
    socket.on('data', take).write(offer);
  });
}

function isHelloFailure(message: Buffer): boolean {
  const inspected = inspectMessage(message);
  return inspected.kind === 'error' && inspected.isHelloFailure;
}
