import { randomBytes } from 'node:crypto';
import { ANSWER_MARK_AT, type Exchange, type ExchangeResult, TOKEN_BYTES } from '../../../lib/traffic/recording.ts';
import { HostSocket, makeSocketAddress } from './host-socket.ts';

/** How often a ping or a datagram is sent, and a connection that was refused is tried again. */
const RETRY_MS = 200;
/** As much as the `ping` command sends. */
const PAYLOAD_BYTES = 56;
const ECHO = { 4: { request: 8, reply: 0 }, 6: { request: 128, reply: 129 } };
const ICMP_BYTES = 8;

/** The side of an exchange that asks. It does nothing between calls of `poll`. */
export class Caller {
  readonly result: ExchangeResult;
  readonly #protocol: Exchange['protocol'];
  readonly #namespace: string;
  readonly #address: Buffer;
  readonly #version: 4 | 6;
  #socket: HostSocket | undefined;
  #isConnected = false;
  #tryCount = 0;
  #lastTryMs = -Infinity;

  constructor({ protocol, address, port }: Exchange, namespace: string, hasOtherServer: boolean) {
    this.result = { isAnswered: false, token: randomBytes(TOKEN_BYTES), sourcePort: 0, hasOtherServer };
    this.#protocol = protocol;
    this.#namespace = namespace;
    this.#address = makeSocketAddress(address, port);
    this.#version = address.includes(':') ? 6 : 4;
  }

  get pingSocket(): HostSocket | undefined {
    return this.#protocol === 'icmp' ? this.#socket : undefined;
  }

  /** Reads what has come. If `maySend`, it also asks again when that is due. */
  poll(maySend: boolean): void {
    if (this.result.isAnswered) return;
    const socket = this.#socket;
    if (socket && this.#protocol === 'tcp') this.#pollConnection(socket);
    else
      for (let got = socket?.receive(); got && !this.result.isAnswered; got = socket?.receive()) this.#take(got.bytes);
    // While a connection has not failed, the kernel repeats its segments.
    const isUnderWay = this.#protocol === 'tcp' && socket !== undefined && socket.error === undefined;
    const isDue = performance.now() - this.#lastTryMs >= RETRY_MS;
    this.result.error = socket?.error ?? this.result.error;
    if (maySend && isDue && !isUnderWay && !this.result.isAnswered) this.#ask();
  }

  close(): void {
    this.#socket?.close();
    this.#socket = undefined;
  }

  #ask(): void {
    this.#lastTryMs = performance.now();
    this.#tryCount++;
    if (this.#protocol === 'tcp') this.close();
    this.#socket ??= HostSocket.open(this.#namespace, this.#protocol, this.#version === 6);
    const socket = this.#socket;
    if (this.#protocol === 'icmp') socket.send(this.#makePing(), this.#address);
    else {
      const isConnected = socket.connect(this.#address);
      if (this.#protocol === 'udp' && isConnected) socket.send(this.#makePayload());
      this.#isConnected = false;
      this.result.sourcePort = socket.port;
    }
  }

  #pollConnection(socket: HostSocket): void {
    if (socket.error !== undefined) return;
    if (this.#isConnected) {
      const bytes = socket.receive()?.bytes;
      if (bytes) this.#take(bytes);
    } else if (socket.connect(this.#address)) {
      this.#isConnected = true;
      // There is no knowing what another program would answer, so its handshake has to do.
      if (this.result.hasOtherServer) this.result.isAnswered = true;
      else socket.send(this.#makePayload());
    }
  }

  #take(bytes: Buffer): void {
    const at = bytes.indexOf(this.result.token);
    const hasToken = at >= 0 && at + ANSWER_MARK_AT < bytes.length;
    // An IPv4 raw socket gives the IP header too. The position rules out an error that quotes the ping.
    const icmpAt = this.#version === 4 ? ((bytes[0] ?? 0) & 15) * 4 : 0;
    this.result.isAnswered =
      this.#protocol === 'icmp'
        ? hasToken && at === icmpAt + ICMP_BYTES && bytes[icmpAt] === ECHO[this.#version].reply
        : this.result.hasOtherServer || (hasToken && bytes[at + ANSWER_MARK_AT] === 1);
    if (this.result.isAnswered && hasToken) this.result.answeredTry = bytes.readUInt32BE(at + TOKEN_BYTES);
  }

  #makePayload(): Buffer {
    const payload = Buffer.alloc(PAYLOAD_BYTES);
    payload.set(this.result.token);
    payload.writeUInt32BE(this.#tryCount, TOKEN_BYTES);
    return payload;
  }

  #makePing(): Buffer {
    const ping = Buffer.concat([Buffer.alloc(ICMP_BYTES), this.#makePayload()]);
    ping[0] = ECHO[this.#version].request;
    ping.set(this.result.token.subarray(0, 2), 4);
    ping.writeUInt16BE(this.#tryCount & 0xffff, 6);
    // The kernel sums an ICMPv6 message itself.
    let sum = 0;
    for (let at = 0; at < ping.length && this.#version === 4; at += 2) sum += ping.readUInt16BE(at);
    if (this.#version === 4) ping.writeUInt16BE(0xffff - (sum % 0xffff), 2);
    return ping;
  }
}
