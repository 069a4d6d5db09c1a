import { parseMac } from '../packet/address.ts';
import { read8, read16, read32 } from '../packet/bytes.ts';
import { decodeFrame } from '../packet/decode.ts';
import { ETH_TYPE } from '../packet/protocols.ts';
import { makeOwnerFinder } from '../topology/addresser.ts';
import type { DataPlane } from '../topology/data-plane.ts';
import type { Graph } from '../topology/graph.ts';
import { mapHostPorts } from '../topology/host-ports.ts';
import { stripPrefix } from '../topology/hosts.ts';
import { IPV4 } from '../topology/subnets.ts';
import type { Hop, HostVerdict } from './flow-tree.ts';

export const FOR_ANOTHER_MAC = 'it is for another MAC address';

/**
 * Marks as dropped the leaves at hosts that discarded their copy. `verdicts` are what hosts that forward were seen to
 * do. Elsewhere the addresses decide, and a plain host counts as reached by a copy that was only flooded to it.
 */
export function markHostDrops(graph: Graph, hops: Hop[], verdicts: HostVerdict[] = []): void {
  for (const hop of hops) {
    const frame = hop.end === 'delivered' && (hop.ingress ?? hop.egress)?.frame;
    const verdict = verdicts.find(({ host }) => host === hop.node);
    const drop = frame && findDrop(graph, hop, frame, verdict);
    if (drop) Object.assign(hop, { end: 'dropped', drop });
  }
}

/** Whether a frame's destination (at byte 0) or source (at byte 6) is the declared MAC address of a host's port. */
export function hasMacOf(graph: Graph, node: string, port: number | null, frame: Uint8Array, at: 0 | 6): boolean {
  const own = indexHosts(graph.plane).ports.get(node)?.get(port);
  return own?.mac === read16(frame, at) * 2 ** 32 + read32(frame, at + 2);
}

function findDrop(graph: Graph, { node, inPort }: Hop, frame: Uint8Array, verdict?: HostVerdict): string | undefined {
  const { ports, findOwner } = indexHosts(graph.plane);
  const isForPort = hasMacOf(graph, node, inPort, frame, 0);
  const isRouter = verdict !== undefined || graph.isRouter(node);
  if (!isRouter && !isForPort) return undefined;
  // Nearly every leaf is this case, which needs no decoding.
  const isOwn = read16(frame, 12) === ETH_TYPE.ip && read32(frame, 30) === ports.get(node)?.get(inPort)?.ip;
  if (!isRouter && isOwn) return undefined;
  const header = decodeFrame(frame);
  const isToGroup = (read8(frame, 0) & 1) === 1;
  if (isToGroup || Number(header.ethType) === ETH_TYPE.arp || !(header.ipDst || header.ip6Dst)) return undefined;
  if (verdict) return verdict.drop && (isForPort ? verdict.drop : FOR_ANOTHER_MAC);
  const owner = findOwner(header);
  if (!isRouter) return owner && owner !== node ? `it is for ${owner}, and ${node} does not forward` : undefined;
  if (!isForPort) return FOR_ANOTHER_MAC;
  return owner === node ? undefined : 'not forwarded';
}

const indexes = new WeakMap<DataPlane, ReturnType<typeof makeIndex>>();

function indexHosts(plane: DataPlane): ReturnType<typeof makeIndex> {
  const index = indexes.get(plane) ?? makeIndex(plane);
  indexes.set(plane, index);
  return index;
}

function makeIndex(plane: DataPlane) {
  const ports = new Map<string, Map<number | null, { mac: number; ip: number }>>();
  for (const [name, own] of mapHostPorts(plane)) {
    const numbered = own.map(({ port, mac, ip = '' }) => {
      return [port, { mac: Number(parseMac(mac)), ip: Number(IPV4.parse(stripPrefix(ip))) }] as const;
    });
    ports.set(name, new Map(numbered));
  }
  return { ports, findOwner: makeOwnerFinder(plane.hosts) };
}
