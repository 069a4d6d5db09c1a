import { LabError } from '../../sandbox/lab-error.ts';
import { AF_INET, AF_INET6, addressOf, ioctl } from './libc.ts';
import { ACK, attribute, CREATE, Netlink, readAttributes, words } from './netlink.ts';

const MESSAGE = { getLink: 18, setLink: 19, newAddress: 20, newRoute: 24, newQdisc: 36, getQdisc: 38, newFilter: 44 };
const LINK = { mac: 1, name: 3, master: 10, headBytes: 16 };
const IFF_UP = 1;
const IFF_RUNNING = 0x40;

/**
 * The network devices of the namespace that this was made in, over rtnetlink. A call takes microseconds, where `ip`,
 * `tc` and `ethtool` would cost several processes for each host, and would have to exist in a container's image.
 */
export class Devices {
  readonly #netlink = new Netlink();

  indexOf(device: string): number {
    return this.#getLink(device).readInt32LE(4);
  }

  macOf(device: string): bigint {
    return readMac(this.#getLink(device));
  }

  /** Whether the address is that of the device, or of the bridge that it is a port of. */
  acceptsMac(device: string, mac: bigint): boolean {
    const index = readAttributes(this.#getLink(device), LINK.headBytes).get(LINK.master)?.readInt32LE();
    const master = index && this.#request(device, MESSAGE.getLink, 0, [words(0, index, 0, 0)]);
    return (master && readMac(master) === mac) || this.macOf(device) === mac;
  }

  /** `hasMaster` says that the device is a port of a bridge, or the like. */
  list(): { name: string; hasMaster: boolean }[] {
    return this.#netlink.dump(MESSAGE.getLink, words(0, 0, 0, 0)).map((link) => {
      const found = readAttributes(link, LINK.headBytes);
      return { name: found.get(LINK.name)?.toString().slice(0, -1) ?? '', hasMaster: found.has(LINK.master) };
    });
  }

  /** Whether a packet is waiting in any queueing discipline, such as one that `tc` added. */
  hasQueued(): boolean {
    const [headBytes, statistics, lengthAt] = [20, 3, 28];
    const queues = this.#netlink.dump(MESSAGE.getQdisc, Buffer.alloc(headBytes));
    return queues.some((queue) => readAttributes(queue, headBytes).get(statistics)?.readUInt32LE(lengthAt));
  }

  /** Whether the device is up and has a carrier, so that it can send. */
  isRunning(device: string): boolean {
    return (this.#getLink(device).readUInt32LE(8) & IFF_RUNNING) !== 0;
  }

  setUp(device: string, up: boolean): void {
    this.#request(device, MESSAGE.setLink, ACK, [words(0, 0, up ? IFF_UP : 0, IFF_UP), nameAttribute(device)]);
  }

  setMac(device: string, mac: Uint8Array): void {
    this.#request(device, MESSAGE.setLink, ACK, [words(0, 0, 0, 0), nameAttribute(device), attribute(1, mac)]);
  }

  addAddress(device: string, address: Uint8Array, prefixLength: number): void {
    const noDuplicateDetection = 2;
    const [family, flags] = address.length === 4 ? [AF_INET, 0] : [AF_INET6, noDuplicateDetection];
    const head = Buffer.concat([Buffer.of(family, prefixLength, flags, 0), words(this.indexOf(device))]);
    this.#request(device, MESSAGE.newAddress, ACK | CREATE, [head, attribute(1, address), attribute(2, address)]);
  }

  /** As `ip route add SUBNET via NEXT_HOP dev DEVICE`. */
  addRoute(device: string, subnet: Uint8Array, prefixLength: number, nextHop?: Uint8Array): void {
    const [mainTable, staticProtocol, linkScope, unicast] = [254, 4, 253, 1];
    const family = subnet.length === 4 ? AF_INET : AF_INET6;
    const head = Buffer.of(family, prefixLength, 0, 0, mainTable, staticProtocol, nextHop ? 0 : linkScope, unicast);
    const attributes = [attribute(1, subnet), attribute(4, words(this.indexOf(device)))];
    if (nextHop) attributes.push(attribute(5, nextHop));
    this.#request(device, MESSAGE.newRoute, ACK | CREATE, [head, words(0), ...attributes]);
  }

  /** As `tc filter replace dev DEVICE ingress bpf direct-action bytecode PROGRAM`. */
  filterIngress(device: string, program: Buffer): void {
    const index = this.indexOf(device);
    const kind = (name: string) => attribute(1, Buffer.from(`${name}\0`));
    this.#request(device, MESSAGE.newQdisc, ACK | CREATE, [
      words(0, index, 0xffff0000, 0xfffffff1, 0),
      kind('ingress'),
    ]);
    const length = Buffer.from(Uint16Array.of(program.length / 8).buffer);
    const options = Buffer.concat([attribute(4, length), attribute(5, program), attribute(8, words(1))]);
    const firstForEveryProtocol = 0x00010300;
    const head = words(0, index, 1, 0xffff0000, firstForEveryProtocol);
    this.#request(device, MESSAGE.newFilter, ACK | CREATE, [head, kind('bpf'), attribute(2, options)]);
  }

  /** The userspace datapath does not fill in offloaded checksums, so TCP fails unless the host computes them. */
  disableChecksumOffload(device: string): void {
    const [siocEthtool, setTransmitChecksum] = [0x8946, 0x17];
    const command = words(setTransmitChecksum, 0);
    const request = Buffer.alloc(40);
    request.write(device);
    request.writeBigUInt64LE(addressOf(command), 16);
    ioctl(this.#netlink.fd, siocEthtool, request);
  }

  #getLink(device: string): Buffer {
    return this.#request(device, MESSAGE.getLink, 0, [words(0, 0, 0, 0), nameAttribute(device)]);
  }

  #request(device: string, type: number, flags: number, parts: Buffer[]): Buffer {
    const answer = this.#netlink.request(type, flags, parts);
    if (!Buffer.isBuffer(answer)) throw new LabError(`cannot set up ${device}: ${answer.reason}`);
    return answer;
  }
}

function readMac(link: Buffer): bigint {
  return BigInt(`0x${readAttributes(link, LINK.headBytes).get(LINK.mac)?.toString('hex') ?? 0}`);
}

function nameAttribute(device: string): Buffer {
  return attribute(LINK.name, device);
}
