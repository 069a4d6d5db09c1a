import { closeSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import ipaddr from 'ipaddr.js';
import {
  AF_INET,
  AF_INET6,
  attempts,
  awaitReadable,
  getsockname,
  inNamespace,
  openSocket,
  SOL_SOCKET,
  setOption,
} from '../kernel/libc.ts';

export type Protocol = 'icmp' | 'tcp' | 'udp';

const TYPE = { tcp: 1, udp: 2, icmp: 3 };
const NONBLOCK_CLOEXEC = 0x800 | 0x80000;
const ICMP = { 4: 1, 6: 58 };
const OPTION = { reuseAddress: 2, linger: 13, ipv6: 41, ipv6Only: 26 };
const NO_SIGNAL = 0x4000;
/** These mean "not yet". The last is EINPROGRESS, which Node has no name for. */
const PENDING = [11, 114, 115];
const ALREADY_CONNECTED = 106;
const ADDRESS_BYTES = 28;
const inbox = Buffer.alloc(2048);

/** A socket of a host's own network stack, which never blocks. A call that fails leaves the cause in `error`. */
export class HostSocket {
  error: string | undefined;
  readonly #fd: number;

  static open(namespace: string, protocol: Protocol, isIpv6: boolean): HostSocket {
    const number = protocol === 'icmp' ? ICMP[isIpv6 ? 6 : 4] : 0;
    const fd = inNamespace(namespace, () =>
      openSocket(isIpv6 ? AF_INET6 : AF_INET, TYPE[protocol] | NONBLOCK_CLOEXEC, number),
    );
    if (isIpv6 && protocol !== 'icmp') setOption(fd, OPTION.ipv6, OPTION.ipv6Only, [1]);
    // A connection ends with one reset. A FIN would be repeated for minutes if a later step cut its path.
    if (protocol === 'tcp') setOption(fd, SOL_SOCKET, OPTION.linger, [1, 0]);
    return new HostSocket(fd);
  }

  /** Resolves when one of the sockets has something to read, or the time is up. */
  static awaitAny(sockets: HostSocket[], timeoutMs: number): Promise<void> {
    return awaitReadable(
      sockets.map((socket) => socket.#fd),
      timeoutMs,
    );
  }

  private constructor(fd: number) {
    this.#fd = fd;
  }

  get port(): number {
    const address = Buffer.alloc(ADDRESS_BYTES);
    getsockname(this.#fd, address, Uint32Array.of(address.length));
    return address.readUInt16BE(2);
  }

  shareAddress(): void {
    setOption(this.#fd, SOL_SOCKET, OPTION.reuseAddress, [1]);
  }

  bind(address: Buffer): boolean {
    return this.#check(attempts.bind(this.#fd, address, address.length));
  }

  listen(): boolean {
    return this.#check(attempts.listen(this.#fd, 1024));
  }

  accept(): HostSocket | undefined {
    const fd = attempts.accept(this.#fd, null, null, NONBLOCK_CLOEXEC);
    return fd < 0 ? undefined : new HostSocket(fd);
  }

  /** Starts to connect, or asks how that is going. Returns whether the socket is connected. */
  connect(address: Buffer): boolean {
    const result = attempts.connect(this.#fd, address, address.length);
    return result === -ALREADY_CONNECTED || this.#check(result);
  }

  send(bytes: Buffer, to?: Buffer): boolean {
    return this.#check(attempts.sendto(this.#fd, bytes, bytes.length, NO_SIGNAL, to ?? null, to?.length ?? 0));
  }

  /** Gives what has come, if anything has. A connection that the peer has closed gives no bytes. */
  receive(): { bytes: Buffer; sender: Buffer } | undefined {
    const sender = Buffer.allocUnsafe(ADDRESS_BYTES);
    const count = attempts.recvfrom(this.#fd, inbox, inbox.length, 0, sender, Uint32Array.of(ADDRESS_BYTES));
    return this.#check(count) ? { bytes: Buffer.from(inbox.subarray(0, count)), sender } : undefined;
  }

  close(): void {
    closeSync(this.#fd);
  }

  #check(result: number): boolean {
    if (result < 0 && !PENDING.includes(-result))
      this.error = getSystemErrorMap().get(result)?.[1] ?? `error ${-result}`;
    return result >= 0;
  }
}

/** A struct sockaddr_in or sockaddr_in6. */
export function makeSocketAddress(ip: string, port: number): Buffer {
  const bytes = ipaddr.parse(ip).toByteArray();
  const address = Buffer.alloc(ADDRESS_BYTES);
  address.writeUInt16LE(bytes.length === 4 ? AF_INET : AF_INET6);
  address.writeUInt16BE(port, 2);
  address.set(bytes, bytes.length === 4 ? 4 : 8);
  return address;
}
