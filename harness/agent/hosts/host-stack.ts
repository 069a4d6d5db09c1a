import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { FOR_ANOTHER_MAC } from '../../../lib/flow-tree/host-ends.ts';
import { parseIpv4, parseIpv6 } from '../../../lib/packet/address.ts';
import { decodeFrame } from '../../../lib/packet/decode.ts';
import { type Header, ZERO_HEADER } from '../../../lib/packet/header.ts';
import { ETH_TYPE } from '../../../lib/packet/protocols.ts';
import type { Way } from '../../../lib/topology/steer.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import type { LabHost } from '../../sandbox/layout.ts';
import { pollUntil } from '../../sandbox/wait.ts';
import { Devices } from '../kernel/devices.ts';
import { inNamespace } from '../kernel/libc.ts';
import { admitProbes, dropTagged } from '../kernel/socket-filters.ts';
import { HostInterface } from './host.ts';
import { HostFirewall } from './host-firewall.ts';
import { describeSilence, HostRoutes, type KernelRoute, type NextHop } from './host-routes.ts';
import { ProbeFirewall } from './probe-firewall.ts';

/** Linux asks three times in 3 s. The rest is for a busy machine, or a host that is set to ask for longer. */
export const NEIGHBOUR_TIMEOUT_MS = 10_000;
/** Linux's default holds about 250 packets for a neighbour, and silently drops the rest. */
const NEIGHBOUR_QUEUE_BYTES = 1 << 24;

/** A host's kernel, seen from outside: its ports, its routes, and what it does with a probe that comes in. */
export class HostStack {
  readonly name: string;
  readonly namespace: string;
  readonly devices: Devices;
  /** By number, in rising order. */
  readonly ports: Map<number, HostInterface>;
  /** It is a host of the user's own network, so it gets no filter, firewall or setting. */
  readonly isUsers: boolean;
  /** Present once a lab's host has been found to forward. */
  firewall: ProbeFirewall | undefined;
  /** How often the host has been made to ask for a neighbour's address. */
  neighbourRequestCount = 0;
  readonly host: LabHost;
  #openedRoutes: HostRoutes | undefined;
  #ownFirewall: HostFirewall | undefined;

  constructor(host: LabHost, namespace: string, hostCount: number, isUsers = false) {
    this.isUsers = isUsers;
    this.name = host.name;
    this.namespace = namespace;
    this.host = host;
    this.devices = inNamespace(namespace, () => new Devices());
    const attach = (device: string) => new HostInterface(device, namespace, this.devices, hostCount);
    this.ports = new Map(host.ports.map(({ port, device }) => [port, attach(device)]));
    if (!isUsers) for (const { device } of host.ports) this.devices.filterIngress(device, dropTagged());
  }

  /** Whether the kernel would now pass on a packet for another host, as a router or as a bridge. */
  forwards(): boolean {
    const devices = this.devices.list();
    const paths = [...devices.map(({ name }) => `ipv4/conf/${name}`), 'ipv6/conf/all'];
    return devices.some(({ hasMaster }) => hasMaster) || this.#hasAnyOn(paths.map((path) => `${path}/forwarding`));
  }

  /** Whether it is set to answer ARP or neighbour discovery for other hosts' addresses. */
  answersForOthers(): boolean {
    const names = ['all', ...this.devices.list().map(({ name }) => name)];
    return this.#hasAnyOn(names.flatMap((name) => [`ipv4/conf/${name}/proxy_arp`, `ipv6/conf/${name}/proxy_ndp`]));
  }

  /** Lets probes into the IP stack, apart from these storms. */
  admitProbes(stormIds: number[]): void {
    if (this.isUsers) return;
    this.firewall ??= inNamespace(this.namespace, () => {
      for (const { device } of this.host.ports) growNeighbourQueues(device);
      return new ProbeFirewall(this.name);
    });
    for (const { device } of this.host.ports) this.devices.filterIngress(device, admitProbes(stormIds));
  }

  /** `reportsProbes`: flowtree sees which probes get past that firewall. */
  readFirewall() {
    this.#ownFirewall ??= new HostFirewall(this.namespace);
    return { ...this.#ownFirewall.read(), reportsProbes: this.firewall !== undefined };
  }

  /** Whether it may be holding a packet: for a neighbour that has not answered yet, or in a device's queue. */
  mayHoldPackets(): boolean {
    return this.#routes.isAsking() || this.devices.hasQueued();
  }

  /**
   * How the host would send a packet with this header, or undefined where the kernel has nothing to add.
   * With `needsMac`, the host asks for its gateway's address if it must. With `mayBeProxied`, it also asks for a
   * destination on its link, since another host may answer.
   */
  async findWay(header: Header, needsMac: boolean, mayBeProxied: boolean): Promise<Way | undefined> {
    const routes = this.#routes;
    const unbound = routes.find({ ...header, ipSrc: 0n, ip6Src: 0n });
    const chosen = typeof unbound === 'string' ? 0n : (unbound.source ?? 0n);
    // As for a connected socket, rules are matched again with the source address. A forged one finds no route.
    const bound = routes.find({ ...header, ipSrc: header.ipSrc || chosen, ip6Src: header.ip6Src || chosen });
    const route = bound === 'none' || (bound === 'refused' && !this.#owns(header)) ? unbound : bound;
    if (route === 'refused') return { failure: 'a route of its own discards it' };
    if (route === 'none') return { hasNoRoute: true };
    if (route === 'other') return undefined;
    const { ports } = this.host;
    const port = ports.find(({ device }) => this.devices.indexOf(device) === route.deviceIndex);
    if (port === undefined && (route.isGateway || ports.length > 1) && needsMac) {
      throw new LabError(
        `${this.name} would send a probe by a device that is none of its ports, such as a tunnel or a bridge; ` +
          'use "ping", or give "ether dst" in "packet"',
      );
    }
    if (port === undefined) return undefined;
    // On a host's only link, the probe has its port and MAC address from the topology.
    const isPlain = ports.length === 1 && !route.isGateway;
    const way = {
      source: chosen || undefined,
      ...(!isPlain && { port: port.port, mac: this.devices.macOf(port.device) }),
    };
    const needsAsking = needsMac && (route.isGateway || mayBeProxied || routes.isStatic(route));
    if (!needsAsking || !this.ports.get(port.port)?.isRunning()) return way;
    const nextMac = await this.#resolve(route);
    return nextMac === undefined && route.isGateway ? { failure: describeSilence(route) } : { ...way, nextMac };
  }

  /**
   * Says why a frame that came in by this device went no further, as far as the kernel tells. A user's host has no
   * firewall to report what it takes, so there a frame is no drop if its route ends here or leaves the network.
   */
  explainDrop(frame: Uint8Array, device: string): string | undefined {
    const header = decodeFrame(frame);
    const route = this.#routes.find(header, this.devices.indexOf(device));
    if (route === 'none') return 'no route';
    if (route === 'refused') return 'its routing refuses it';
    if (route !== 'other' && header.ttl <= 1n) return 'its TTL ran out';
    if (route !== 'other' && this.#routes.findNeighbour(route) === 'failed') return describeSilence(route);
    if (!this.isUsers) return 'neither taken nor forwarded; see its firewall';
    const endsHere = route === 'other' || !this.#hasPort(route.deviceIndex);
    return endsHere && this.devices.acceptsMac(device, header.ethDst) ? undefined : 'not forwarded; see its firewall';
  }

  /** Why a host that does not forward, and so never gets probes, would not take one that is for its own IP address. */
  explainRefusal(header: Header, port: number): string | undefined {
    const device = this.host.ports.find((one) => one.port === port)?.device;
    const isToGroup = (header.ethDst >> 40n) & 1n;
    if (device === undefined || isToGroup || this.firewall) return undefined;
    const isForHost = this.devices.acceptsMac(device, header.ethDst);
    if (isForHost && this.#routes.find(header, this.devices.indexOf(device)) === 'other') return undefined;
    if (this.#routes.find({ ...header, ipSrc: 0n, ip6Src: 0n }) !== 'other' || this.forwards()) return undefined;
    return isForHost ? 'its routing refuses that source, as rp_filter does' : FOR_ANOTHER_MAC;
  }

  /** Whether a frame that came in by this device is addressed to the host itself. */
  isFor(frame: Uint8Array, device: string): boolean {
    return this.#routes.find(decodeFrame(frame), this.devices.indexOf(device)) === 'other';
  }

  /** Throws if a user's host would send to this address by a way out of the network, such as the machine's own uplink. */
  checkWayTo(address: string): void {
    if (!this.isUsers) return;
    const route = this.#findRouteTo(address);
    if (typeof route === 'string' || this.#hasPort(route.deviceIndex)) return;
    throw new LabError(`${this.name} would send to ${address} by a device that is none of its ports; use "exec"`);
  }

  /** Whether the address is the host's own, however it was added, or a group's. */
  isLocal(address: string): boolean {
    return this.#findRouteTo(address) === 'other';
  }

  #findRouteTo(address: string): KernelRoute {
    const to = address.includes(':')
      ? { ethType: BigInt(ETH_TYPE.ip6), ip6Dst: parseIpv6(address) ?? 0n }
      : { ethType: BigInt(ETH_TYPE.ip), ipDst: parseIpv4(address) ?? 0n };
    return this.#routes.find({ ...ZERO_HEADER, ...to });
  }

  #hasAnyOn(settings: string[]): boolean {
    const isOn = (path: string) => existsSync(path) && readFileSync(path, 'utf8').trim() !== '0';
    return inNamespace(this.namespace, () => settings.some((setting) => isOn(`/proc/sys/net/${setting}`)));
  }

  #hasPort(deviceIndex: number): boolean {
    return this.host.ports.some(({ device }) => this.devices.indexOf(device) === deviceIndex);
  }

  /** Whether the source address is the host's own, or is left to it. */
  #owns(header: Header): boolean {
    const back = { ...header, ipSrc: 0n, ip6Src: 0n, ipDst: header.ipSrc, ip6Dst: header.ip6Src };
    return !(header.ipSrc || header.ip6Src) || this.#routes.find(back) === 'other';
  }

  async #resolve(hop: NextHop): Promise<bigint | undefined> {
    let found = this.#routes.findNeighbour(hop);
    if (typeof found === 'bigint') return found;
    this.neighbourRequestCount++;
    this.#routes.askForNeighbour(hop);
    const isDone = () => {
      found = this.#routes.findNeighbour(hop);
      return found !== 'asking';
    };
    await pollUntil(isDone, { timeoutMs: NEIGHBOUR_TIMEOUT_MS });
    return typeof found === 'bigint' ? found : undefined;
  }

  get #routes(): HostRoutes {
    this.#openedRoutes ??= inNamespace(this.namespace, () => new HostRoutes());
    return this.#openedRoutes;
  }
}

function growNeighbourQueues(device: string): void {
  for (const family of ['ipv4', 'ipv6']) {
    const path = `/proc/sys/net/${family}/neigh/${device}/unres_qlen_bytes`;
    if (existsSync(path)) writeFileSync(path, String(NEIGHBOUR_QUEUE_BYTES));
  }
}
