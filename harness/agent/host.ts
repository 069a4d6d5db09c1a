import { existsSync, writeFileSync } from 'node:fs';
import ipaddr from 'ipaddr.js';
import type { LabHost } from '../sandbox/layout.ts';
import { Devices } from './devices.ts';
import { inNamespace } from './libc.ts';
import { openCapSender, openSocketSender, type Sender } from './senders.ts';
import { dropTagged } from './socket-filters.ts';

const MAX_CAP_HOSTS = 8;

/** A host's interface: set up from outside its namespace, so that nothing need run inside, and used to send probes. */
export class HostInterface {
  sender: Sender | undefined;
  readonly #namespace: string;
  readonly #device: string;
  readonly #devices: Devices;
  readonly #isInSmallLab: boolean;

  constructor({ device, mac, ip, ip6 }: LabHost, namespace: string, hostCount: number) {
    this.#isInSmallLab = hostCount <= MAX_CAP_HOSTS;
    this.#namespace = namespace;
    this.#device = device;
    this.#devices = inNamespace(namespace, () => {
      // IPv6 autoconfiguration sends packets of its own, from which a controller would learn the host by chance.
      setIpv6(device, ip6 === undefined ? { disable_ipv6: 1 } : { disable_ipv6: 0, addr_gen_mode: 1, accept_ra: 0 });
      return new Devices();
    });
    this.#devices.setMac(device, Buffer.from(mac.replaceAll(':', ''), 'hex'));
    this.#devices.disableChecksumOffload(device);
    this.#devices.filterIngress(device, dropTagged());
    this.#devices.setUp('lo', true);
    this.#devices.setUp(device, true);
    for (const cidr of ip6 === undefined ? [ip] : [ip, ip6]) {
      const [address, prefixLength] = ipaddr.parseCIDR(cidr);
      this.#devices.addAddress(device, Uint8Array.from(address.toByteArray()), prefixLength);
    }
  }

  isRunning(): boolean {
    return this.#devices.isRunning(this.#device);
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

function setIpv6(device: string, settings: Record<string, number>): void {
  const folder = `/proc/sys/net/ipv6/conf/${device}`;
  if (!existsSync(folder)) return;
  for (const [name, value] of Object.entries(settings)) writeFileSync(`${folder}/${name}`, String(value));
}
