import { read8, read16 } from './bytes.ts';
import {
  IP6_EXTENSION,
  MPLS_ETH_TYPES,
  type NetworkProtocol,
  nameNetwork,
  nameTransport,
  type Transport,
  VLAN_ETH_TYPES,
} from './protocols.ts';

/** What a frame holds, and at which byte each part starts. */
export interface Layers {
  /** The type after the VLAN tags. */
  ethType: number;
  /** MPLS labels fill the bytes from here to `networkAt`. */
  labelsAt: number;
  network: NetworkProtocol | undefined;
  networkAt: number;
  ipProto: number;
  transport: Transport | undefined;
  transportAt: number;
}

export const TRANSPORT_HEADER_BYTES: Record<Transport, number> = { tcp: 20, udp: 8, sctp: 12, icmp: 8, icmp6: 8 };
export const ARP_BYTES = 28;

const IP6_EXTENSIONS: readonly number[] = Object.values(IP6_EXTENSION);

/** Accepts any bytes. */
export function locateLayers(frame: Uint8Array): Layers {
  let typeAt = 12;
  while (VLAN_ETH_TYPES.includes(read16(frame, typeAt))) typeAt += 4;
  const ethType = read16(frame, typeAt);
  const at = typeAt + 2;
  const layers: Layers = {
    ethType,
    labelsAt: at,
    network: nameNetwork(ethType),
    networkAt: at,
    ipProto: 0,
    transport: undefined,
    transportAt: at,
  };
  if (MPLS_ETH_TYPES.includes(ethType)) skipLabels(frame, layers);
  if (layers.network === 'ip') skipIpv4(frame, layers);
  else if (layers.network === 'ip6') skipIpv6(frame, layers);
  else layers.transportAt = layers.networkAt + (layers.network === 'arp' ? ARP_BYTES : 0);
  return layers;
}

/** Whether the frame holds an IP packet that is as long as its header says. A router discards any other. */
export function isWholeIp(frame: Uint8Array): boolean {
  const { network, networkAt: at } = locateLayers(frame);
  if (network === 'ip') return frame.length >= at + Math.max(20, read16(frame, at + 2));
  return network === 'ip6' && frame.length >= at + 40 + read16(frame, at + 4);
}

/** MPLS does not say what it carries; like routers, go by the IP version. */
function skipLabels(frame: Uint8Array, layers: Layers): void {
  do layers.networkAt += 4;
  while (layers.networkAt < frame.length && (read8(frame, layers.networkAt - 2) & 1) === 0);
  const version = read8(frame, layers.networkAt) >> 4;
  if (version === 4) layers.network = 'ip';
  if (version === 6) layers.network = 'ip6';
}

function skipIpv4(frame: Uint8Array, layers: Layers): void {
  const at = layers.networkAt;
  layers.ipProto = read8(frame, at + 9);
  layers.transportAt = at + Math.max(20, (read8(frame, at) & 15) * 4);
  const isLaterFragment = (read16(frame, at + 6) & 0x1fff) !== 0;
  if (!isLaterFragment) layers.transport = nameTransport('ip', layers.ipProto);
}

function skipIpv6(frame: Uint8Array, layers: Layers): void {
  let next = read8(frame, layers.networkAt + 6);
  let at = layers.networkAt + 40;
  let isLaterFragment = false;
  while (IP6_EXTENSIONS.includes(next) && at + 8 <= frame.length && !isLaterFragment) {
    const kind = next;
    const length = read8(frame, at + 1);
    next = read8(frame, at);
    if (kind === IP6_EXTENSION.fragment) {
      isLaterFragment = read16(frame, at + 2) >> 3 !== 0;
      at += 8;
    } else at += kind === IP6_EXTENSION.authentication ? (length + 2) * 4 : (length + 1) * 8;
  }
  layers.ipProto = next;
  layers.transportAt = at;
  if (!isLaterFragment) layers.transport = nameTransport('ip6', next);
}
