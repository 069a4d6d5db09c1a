import type { Devices } from './devices.ts';
import { inNamespace } from './libc.ts';
import { openCapSender, openSocketSender, type Sender } from './senders.ts';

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

  release(): void {
    if (this.sender?.release()) this.sender = undefined;
  }
}
