import type { Sighting } from '../flow-tree/infer-directions.ts';
import { locateLayers } from '../packet/layers.ts';
import { readTag, type Tag } from '../packet/tag.ts';
import type { Graph } from '../topology/graph.ts';
import { identifyPacket } from './identify.ts';

/** The sightings of one packet, in order of time. */
export interface Gathered {
  tag?: Tag;
  sightings: Sighting[];
}

/** An identical packet after this long is a new one, such as a repeated ARP request. */
const REPEAT_GAP_NS = 500e6;
const CHECK_SEQUENCE_BYTES = 4;
/** LLDP and BDDP, which switches send. */
const DISCOVERY_TYPES = [0x88cc, 0x8942];

export function findTag(frame: Uint8Array): Tag | undefined {
  return readTag(frame) ?? readTag(frame.subarray(0, -CHECK_SEQUENCE_BYTES));
}

/** Sorts sightings, which come in order of time, into packets: by their tag, or by what switches leave unchanged. */
export function gatherPackets(graph: Graph, sightings: Sighting[], followsUntagged: boolean): Gathered[] {
  const packets: Gathered[] = [];
  const latest = new Map<string, Gathered>();
  const open = (tag?: Tag) => {
    const packet: Gathered = { tag, sightings: [] };
    packets.push(packet);
    return packet;
  };
  const isAtEdge = ({ switch: name, port }: Sighting) => graph.isHost(graph.peerOf(name, port)?.node ?? '');
  const isEntry = (sighting: Sighting) => sighting.direction === 'ingress' && isAtEdge(sighting);
  const findUntagged = (sighting: Sighting) => {
    const { lasting, ends, isNumbered } = identifyPacket(sighting.frame);
    const isOpen = (packet: Gathered) =>
      sighting.timeNs - (packet.sightings.at(-1)?.timeNs ?? 0) < REPEAT_GAP_NS &&
      !(isEntry(sighting) && packet.sightings.some(isEntry));
    // Other addresses are a rewrite, unless they may as well be another host's packet.
    const mayBeRewritten = isNumbered || !isAtEdge(sighting) || sighting.direction === 'egress';
    const candidates = [latest.get(`${lasting}\0${ends}`), mayBeRewritten ? latest.get(lasting) : undefined];
    const packet = candidates.find((one) => one && isOpen(one)) ?? open();
    latest.set(`${lasting}\0${ends}`, packet).set(lasting, packet);
    return packet;
  };
  for (const sighting of sightings) {
    const tag = findTag(sighting.frame);
    if (tag) {
      const key = `${tag.lab} ${tag.id}`;
      const packet = latest.get(key) ?? open(tag);
      latest.set(key, packet);
      packet.sightings.push(sighting);
    } else if (followsUntagged && !DISCOVERY_TYPES.includes(locateLayers(sighting.frame).ethType)) {
      findUntagged(sighting).sightings.push(sighting);
    }
  }
  return packets;
}
