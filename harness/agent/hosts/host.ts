import { packetAddress } from '../kernel/capture-ring.ts';
import type { Devices } from '../kernel/devices.ts';
import { AF_PACKET, bindSocket, inNamespace, openRawSocket } from '../kernel/libc.ts';
import { openCapSender, openSocketSender, type Sender } from '../kernel/senders.ts';

const MAX_CAP_HOSTS = 8;

/** One port of a host, from which probes are sent. `devices` are those of the host's namespace. */
export class HostInterface {
  sender: Sender | undefined;
  readonly #namespace: string;
  readonly #device: string;
  readonly #devices: Devices;
  readonly #isInSmallLab: boolean;

  constructor(device: string, namespace: string, devices: Devices, hostCount: number) {
    this.#isInSmallLab = hostCount <= MAX_CAP_HOSTS;
    this.#namespace = namespace;
    this.#device = device;
    this.#devices = devices;
  }

  isRunning(): boolean {
    return this.#devices.isRunning(this.#device);
  }

  setUp(): void {
    this.#devices.setUp(this.#device, true);
  }

  send(frame: Buffer): void {
    this.open().send(frame);
  }

  open(): Sender {
    this.sender ??= inNamespace(
      this.#namespace,
      () =>
        (this.#isInSmallLab && openCapSender(this.#device)) || openSocketSender(this.#devices.indexOf(this.#device)),
    );
    return this.sender;
  }

  /** Opens a socket that sends from this port whatever is written to it. The caller closes it. */
  openWritable(): number {
    const fd = inNamespace(this.#namespace, () => openRawSocket(AF_PACKET));
    const address = packetAddress(this.#devices.indexOf(this.#device));
    // With no protocol, it receives nothing.
    address.writeUInt16BE(0, 2);
    bindSocket(fd, address, address.length);
    return fd;
  }

  release(): void {
    if (this.sender?.release()) this.sender = undefined;
  }
}
