import { closeSync, openSync, readFileSync } from 'node:fs';
import ipaddr from 'ipaddr.js';
import type { LinkShape } from '../../../lib/topology/data-plane.ts';
import type { FoundDevice, FoundHost } from '../../../lib/topology/findings.ts';
import { AF_INET, AF_INET6, inNamespace } from '../../agent/kernel/libc.ts';
import { attribute, Netlink, readAttributes, words } from '../../agent/kernel/netlink.ts';

const GET = { link: 18, address: 22, route: 26, qdisc: 38, class: 42, namespaceId: 90 };
const LINK = { mac: 1, name: 3, peer: 5, master: 10, info: 18, peerNamespace: 37 };
const ROUTE = { to: 1, device: 4, gateway: 5 };
const IFF_LOWER_UP = 0x10000;
const [MAIN_TABLE, MADE_BY_KERNEL, UNICAST] = [254, 2, 1];
const NS_PER_TICK = 64;

/** One network namespace, read over rtnetlink. */
export class Namespace {
  readonly path: string;
  readonly devices: (FoundDevice & { peerIndex?: number; peerNamespaceId?: number })[];
  readonly #key: string;
  readonly #netlink: Netlink;

  /** `key` tells it from every other namespace. */
  constructor(key: string, path: string) {
    this.#key = key;
    this.path = path;
    this.#netlink = inNamespace(path, () => new Netlink());
    this.devices = this.#netlink.dump(GET.link, words(0, 0, 0, 0)).map((body) => this.#readDevice(body));
    const byIndex = new Map(this.devices.map((device) => [device.index, device]));
    for (const body of this.#netlink.dump(GET.address, words(0, 0))) {
      const found = readAttributes(body, 8);
      const address = isIp(body) && (found.get(2) ?? found.get(1));
      if (address) byIndex.get(body.readInt32LE(4))?.addresses.push(`${formatAddress(address)}/${body[1]}`);
    }
    for (const body of this.#netlink.dump(GET.qdisc, words(0, 0, 0, 0, 0))) {
      const [device, shape] = [byIndex.get(body.readInt32LE(4)), this.#readShape(body)];
      if (device && shape) device.shape = { ...device.shape, ...shape };
    }
  }

  keyOf(index: number): string {
    return `${this.#key}/${index}`;
  }

  /** The number by which this namespace's devices name another namespace, or -1. */
  identify(path: string): number {
    const fd = openSync(path, 'r');
    const answer = this.#netlink.request(GET.namespaceId, 0, [words(0), attribute(3, words(fd))]);
    closeSync(fd);
    return Buffer.isBuffer(answer) ? (readAttributes(answer, 4).get(1)?.readInt32LE() ?? -1) : -1;
  }

  readRouting(): Pick<FoundHost, 'routes' | 'forwarding'> {
    const routes = this.#netlink.dump(GET.route, words(0, 0, 0)).flatMap((body) => {
      const found = readAttributes(body, 12);
      const [device, via] = [found.get(ROUTE.device), found.get(ROUTE.gateway)];
      if (!isIp(body) || !device || body[4] !== MAIN_TABLE || body[5] === MADE_BY_KERNEL || body[7] !== UNICAST)
        return [];
      const to = formatAddress(found.get(ROUTE.to) ?? Buffer.alloc(body[0] === AF_INET ? 4 : 16));
      return [{ to: `${to}/${body[1]}`, via: via && formatAddress(via), device: this.keyOf(device.readInt32LE()) }];
    });
    const isOn = (setting: string) => {
      try {
        return readFileSync(`/proc/sys/net/${setting}`, 'utf8').trim() !== '0';
      } catch {
        return false;
      }
    };
    const forwarding = inNamespace(this.path, () => isOn('ipv4/ip_forward') || isOn('ipv6/conf/all/forwarding'));
    return { routes, forwarding };
  }

  #readDevice(body: Buffer): Namespace['devices'][number] {
    const [index, found] = [body.readInt32LE(4), readAttributes(body, 16)];
    const kind = readText(readAttributes(found.get(LINK.info) ?? Buffer.alloc(0), 0).get(1));
    const master = found.get(LINK.master)?.readInt32LE();
    return {
      key: this.keyOf(index),
      name: readText(found.get(LINK.name)),
      index,
      kind,
      mac: found.get(LINK.mac)?.toString('hex').match(/../g)?.join(':') ?? '',
      isRunning: (body.readUInt32LE(8) & IFF_LOWER_UP) !== 0,
      addresses: [],
      master: master ? this.keyOf(master) : undefined,
      peerIndex: kind === 'veth' ? found.get(LINK.peer)?.readInt32LE() : undefined,
      peerNamespaceId: found.get(LINK.peerNamespace)?.readInt32LE(),
    };
  }

  /** Reads the queueing disciplines that Mininet's `TCLink` uses. */
  #readShape(qdisc: Buffer): LinkShape | undefined {
    const found = readAttributes(qdisc, 20);
    const [kind, options] = [readText(found.get(1)), found.get(2)];
    if (kind === 'netem' && options) {
      // A struct tc_netem_qopt: latency, limit, loss, gap, duplicate and jitter.
      const delayMs = ((options.readUInt32LE(0) + options.readUInt32LE(20)) * NS_PER_TICK) / 1e6;
      return { delayMs: round(delayMs), lossPercent: round((options.readUInt32LE(8) / 0xffffffff) * 100) };
    }
    const [htbClass] = kind === 'htb' ? this.#netlink.dump(GET.class, words(0, qdisc.readInt32LE(4), 0, 0, 0)) : [];
    const rated = kind === 'tbf' ? options : htbClass && readAttributes(htbClass, 20).get(2);
    const bytesPerSecond = rated && readAttributes(rated, 0).get(1)?.readUInt32LE(8);
    return bytesPerSecond ? { bandwidthMbps: (bytesPerSecond * 8) / 1e6 } : undefined;
  }
}

function isIp([family]: Buffer): boolean {
  return family === AF_INET || family === AF_INET6;
}

function formatAddress(bytes: Buffer): string {
  return ipaddr.fromByteArray([...bytes]).toString();
}

function readText(bytes: Buffer | undefined): string {
  return bytes?.toString().replace(/\0.*/s, '') ?? '';
}

function round(value: number): number {
  return Math.round(value * 1000) / 1000;
}
