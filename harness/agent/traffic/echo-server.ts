import { ANSWER_MARK_AT } from '../../../lib/traffic/recording.ts';
import { HostSocket, makeSocketAddress } from './host-socket.ts';

/** Listens on a host's port, unless another program does, and sends back what it gets. */
export class EchoServer {
  /** False if another program has the port. */
  readonly isListening: boolean;
  readonly #listener: HostSocket | undefined;
  readonly #sockets: HostSocket[] = [];

  /** `addresses` are those that the host may be called at. They are all of one IP version, and there is at least one. */
  constructor(namespace: string, protocol: 'tcp' | 'udp', port: number, addresses: string[]) {
    const isIpv6 = addresses.some((address) => address.includes(':'));
    const socket = HostSocket.open(namespace, protocol, isIpv6);
    // For TCP this only disregards connections that have ended. For UDP it would hide a program that has the port.
    if (protocol === 'tcp') socket.shareAddress();
    this.isListening =
      socket.bind(makeSocketAddress(isIpv6 ? '::' : '0.0.0.0', port)) && (protocol === 'udp' || socket.listen());
    if (!this.isListening) socket.close();
    else if (protocol === 'tcp') this.#listener = socket;
    else {
      socket.shareAddress();
      this.#sockets.push(socket);
      // A datagram's answer must come from the address that was called, which a socket bound to it makes sure of.
      for (const address of addresses) {
        const bound = HostSocket.open(namespace, protocol, isIpv6);
        bound.shareAddress();
        if (bound.bind(makeSocketAddress(address, port))) this.#sockets.push(bound);
        else bound.close();
      }
    }
  }

  poll(): void {
    for (let peer = this.#listener?.accept(); peer; peer = this.#listener?.accept()) this.#sockets.push(peer);
    for (const socket of this.#sockets) {
      const { bytes, sender } = socket.receive() ?? {};
      if (bytes === undefined || bytes[ANSWER_MARK_AT] !== 0) continue;
      bytes[ANSWER_MARK_AT] = 1;
      socket.send(bytes, this.#listener ? undefined : sender);
    }
  }

  close(): void {
    this.#listener?.close();
    for (const socket of this.#sockets) socket.close();
  }
}
