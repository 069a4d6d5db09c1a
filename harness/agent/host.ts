import { existsSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import ipaddr from 'ipaddr.js';
import type { LabHost } from '../lab/layout.ts';
import { Devices } from './devices.ts';
import { inNamespace } from './libc.ts';
import { shootTagged } from './socket-filters.ts';

interface CapHandle {
  open(device: string, filter: string, bufferBytes: number, buffer: Buffer): string;
  send(frame: Buffer): void;
  close(): void;
}

const require = createRequire(import.meta.url);
const MATCHES_NOTHING = 'less 1';
const SMALL_RING_BYTES = 4096;
/** cap leaves a closed handle in the event loop's list, so the process crashes if one is ever collected. */
const closedHandles: CapHandle[] = [];

/** A host's interface: set up from outside its namespace, so that nothing need run inside, and used to send probes. */
export class HostInterface {
  readonly #namespace: string;
  readonly #device: string;
  readonly #devices: Devices;
  #handle: CapHandle | undefined;

  constructor({ device, mac, ip, ip6 }: LabHost, namespace: string) {
    this.#namespace = namespace;
    this.#device = device;
    this.#devices = inNamespace(namespace, () => {
      // A host that configures IPv6 by itself chatters, and a controller then learns it by chance.
      setIpv6(device, ip6 === undefined ? { disable_ipv6: 1 } : { disable_ipv6: 0, addr_gen_mode: 1, accept_ra: 0 });
      return new Devices();
    });
    this.#devices.setMac(device, Buffer.from(mac.replaceAll(':', ''), 'hex'));
    this.#devices.disableChecksumOffload(device);
    this.#devices.filterIngress(device, shootTagged());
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
    this.#handle ??= inNamespace(this.#namespace, () => {
      const { Cap }: { Cap: new () => CapHandle } = require('cap');
      const handle = new Cap();
      handle.open(this.#device, MATCHES_NOTHING, SMALL_RING_BYTES, Buffer.alloc(0));
      return handle;
    });
    this.#handle.send(frame);
  }

  /** cap aborts the process when the device of an open handle is set down. Losing the carrier does it no harm. */
  release(): void {
    if (this.#handle === undefined) return;
    this.#handle.close();
    closedHandles.push(this.#handle);
    this.#handle = undefined;
  }
}

function setIpv6(device: string, settings: Record<string, number>): void {
  const folder = `/proc/sys/net/ipv6/conf/${device}`;
  if (!existsSync(folder)) return;
  for (const [name, value] of Object.entries(settings)) writeFileSync(`${folder}/${name}`, String(value));
}
