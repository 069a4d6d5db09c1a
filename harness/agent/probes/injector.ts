import { formatPort, type Port } from '../../../lib/topology/data-plane.ts';
import { packetAddress } from '../kernel/capture-ring.ts';
import { AF_PACKET, openRawSocket, SOL_SOCKET, sendto, setOption } from '../kernel/libc.ts';
import { INJECTED_MARK } from '../kernel/socket-filters.ts';

const SO_MARK = 36;

/** Puts replays on the links between switches, with the mark that lets the switch at the far end take them. */
export class Injector {
  readonly #fd = openRawSocket(AF_PACKET);
  readonly #addresses: Map<string, Buffer>;

  constructor(ports: (Port & { deviceIndex: number })[]) {
    this.#addresses = new Map(ports.map((port) => [formatPort(port), packetAddress(port.deviceIndex)]));
    setOption(this.#fd, SOL_SOCKET, SO_MARK, [INJECTED_MARK]);
  }

  send(from: Port, frame: Uint8Array): void {
    const address = this.#addresses.get(formatPort(from)) ?? Buffer.alloc(0);
    sendto(this.#fd, frame, frame.length, 0, address, address.length);
  }
}
