import { formatIpv4, formatIpv6 } from '../../../lib/packet/address.ts';
import type { Header } from '../../../lib/packet/header.ts';
import { ETH_TYPE } from '../../../lib/packet/protocols.ts';
import { AF_INET, AF_INET6 } from '../kernel/libc.ts';
import { ACK, attribute, bigEndian, CREATE, Netlink, readAttributes, words } from '../kernel/netlink.ts';

const MESSAGE = { getRoute: 26, newNeighbour: 28, getNeighbour: 30 };
const ROUTE = { to: 1, from: 2, inDevice: 3, device: 4, gateway: 5, source: 7, via: 18, protocol: 27 };
const PORT = { source: 28, destination: 29 };
const NEIGHBOUR = { address: 1, mac: 2 };
const STATE = { incomplete: 1, failed: 0x20, permanent: 0x80 };
const UNICAST = 1;
const [TCP, UDP] = [6n, 17n];
/** What a lookup gives for a route of the type `blackhole`, `unreachable` or `prohibit`. */
const REFUSALS = ['EINVAL', 'EHOSTUNREACH', 'EACCES'];
/** The sizes of a struct rtmsg and a struct ndmsg. */
const HEAD_BYTES = 12;

export interface NextHop {
  deviceIndex: number;
  address: Buffer;
}

/** `none`: no route. `refused`: a route that discards. `other`: the address is the host's own, or a group's. */
export type KernelRoute = (NextHop & { isGateway: boolean; source?: bigint }) | 'none' | 'refused' | 'other';

/** Asks the kernel where a packet would go, in the namespace that this was made in. */
export class HostRoutes {
  readonly #netlink = new Netlink();

  /** As `ip route get`, for a packet of the host's own. A source address of 0 leaves that to the kernel. */
  find(header: Header, inDeviceIndex?: number): KernelRoute {
    const { ipProto, srcPort, dstPort, dscp } = header;
    const isIpv4 = Number(header.ethType) === ETH_TYPE.ip;
    const bits = isIpv4 ? 32 : 128;
    const [from, to] = isIpv4 ? [header.ipSrc, header.ipDst] : [header.ip6Src, header.ip6Dst];
    const pack = (address: bigint) => Buffer.from(address.toString(16).padStart(bits / 4, '0'), 'hex');
    const hasPorts = ipProto === TCP || ipProto === UDP;
    const hasProtocol = hasPorts || ipProto === (isIpv4 ? 1n : 58n);
    const answer = this.#netlink.request(MESSAGE.getRoute, 0, [
      Buffer.of(isIpv4 ? AF_INET : AF_INET6, bits, from ? bits : 0, Number(dscp) << 2),
      words(0, 0),
      attribute(ROUTE.to, pack(to)),
      ...(from ? [attribute(ROUTE.from, pack(from))] : []),
      ...(inDeviceIndex ? [attribute(ROUTE.inDevice, words(inDeviceIndex))] : []),
      ...(hasProtocol ? [attribute(ROUTE.protocol, Buffer.of(Number(ipProto)))] : []),
      ...(hasPorts ? [attribute(PORT.source, bigEndian(Number(srcPort), 2))] : []),
      ...(hasPorts ? [attribute(PORT.destination, bigEndian(Number(dstPort), 2))] : []),
    ]);
    if (!Buffer.isBuffer(answer)) return REFUSALS.includes(answer.code) ? 'refused' : 'none';
    if (answer[7] !== UNICAST) return 'other';
    const found = readAttributes(answer, HEAD_BYTES);
    // An IPv4 route may have an IPv6 next hop, whose address follows its family.
    const gateway = found.get(ROUTE.gateway) ?? found.get(ROUTE.via)?.subarray(2);
    const source = found.get(ROUTE.source);
    return {
      deviceIndex: found.get(ROUTE.device)?.readInt32LE() ?? 0,
      address: Buffer.from(gateway ?? pack(to)),
      isGateway: gateway !== undefined,
      source: source && toBigInt(source),
    };
  }

  /** The MAC address that the host has for a neighbour, or why it has none. */
  findNeighbour(hop: NextHop): bigint | 'asking' | 'failed' | 'unknown' {
    const answer = this.#netlink.request(MESSAGE.getNeighbour, 0, describeNeighbour(hop, 0));
    if (!Buffer.isBuffer(answer)) return 'unknown';
    const state = answer.readUInt16LE(8);
    const mac = readAttributes(answer, HEAD_BYTES).get(NEIGHBOUR.mac);
    if (mac?.length) return toBigInt(mac);
    return state & STATE.incomplete ? 'asking' : state & STATE.failed ? 'failed' : 'unknown';
  }

  /** Whether the host has a static entry for this neighbour, as from `arp -s`. */
  isStatic(hop: NextHop): boolean {
    const answer = this.#netlink.request(MESSAGE.getNeighbour, 0, describeNeighbour(hop, 0));
    return Buffer.isBuffer(answer) && (answer.readUInt16LE(8) & STATE.permanent) !== 0;
  }

  /** Has the kernel send ARP or neighbour discovery, as it does when it has a packet for this neighbour. */
  askForNeighbour(hop: NextHop): void {
    const use = 1;
    this.#netlink.request(MESSAGE.newNeighbour, ACK | CREATE, describeNeighbour(hop, use));
  }

  /** Whether the kernel is waiting for any neighbour's answer, and so may be holding packets. */
  isAsking(): boolean {
    const entries = this.#netlink.dump(MESSAGE.getNeighbour, words(0, 0, 0));
    return entries.some((entry) => entry.readUInt16LE(8) & STATE.incomplete);
  }
}

export function describeSilence({ address }: NextHop): string {
  const value = toBigInt(address);
  return address.length === 4
    ? `no answer to ARP for ${formatIpv4(value)}`
    : `no answer to neighbour discovery for ${formatIpv6(value)}`;
}

function describeNeighbour({ deviceIndex, address }: NextHop, flags: number): Buffer[] {
  const family = address.length === 4 ? AF_INET : AF_INET6;
  return [words(family, deviceIndex, flags << 16), attribute(NEIGHBOUR.address, address)];
}

function toBigInt(bytes: Buffer): bigint {
  return BigInt(`0x${bytes.toString('hex')}`);
}
