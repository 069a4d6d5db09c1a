import type { Graph } from '../topology/graph.ts';
import { type CapturedSighting, describeCut, type Gathered, isAtSamePort, isCut, REPEAT_GAP_NS } from './gathered.ts';
import { identifyPacket, mayHaveLostTag } from './identify.ts';

/**
 * Sorts sightings, which come in order of time, into packets by what switches leave unchanged. An equal packet after
 * `gapNs` is a new one.
 */
export function gatherUntagged(graph: Graph, sightings: CapturedSighting[], gapNs = REPEAT_GAP_NS): Gathered[] {
  const shortest = findShortestCuts(sightings);
  const packets: Gathered[] = [];
  const latest = new Map<string, Gathered>();
  /** The packets that are compared by a truncated prefix, each with the truncated frame and any recent look-alike. */
  const shortened = new Map<Gathered, { cut: CapturedSighting; rival?: Gathered }>();
  const twins: [Gathered, Gathered][] = [];
  const isAtEdge = ({ switch: name, port }: CapturedSighting) => graph.isHost(graph.peerOf(name, port)?.node ?? '');
  // A link between two hosts is observed at the hosts' own ports.
  const isEntry = (sighting: CapturedSighting) =>
    isAtEdge(sighting) && sighting.direction === (graph.isHost(sighting.switch) ? 'egress' : 'ingress');
  for (const sighting of sightings) {
    const { head, lasting, ends, isNumbered } = identifyPacket(sighting);
    const { cut, length } = shortest.get(head) ?? {};
    const key = lasting.slice(0, length);
    const isRecent = (packet: Gathered) => sighting.timeNs - (packet.sightings.at(-1)?.timeNs ?? 0) < gapNs;
    const isOpen = (packet: Gathered) => isRecent(packet) && !(isEntry(sighting) && packet.sightings.some(isEntry));
    // A sighting with other addresses counts as a rewrite, unless it could be a new packet from another host.
    const mayBeRewritten = isNumbered || !isAtEdge(sighting) || (sighting.direction === 'egress' && !isEntry(sighting));
    const [same, alike] = [latest.get(`${key}\0${ends}`), latest.get(key)];
    let packet = [same, mayBeRewritten ? alike : undefined].find((one) => one && isOpen(one));
    if (packet === undefined) {
      packet = { sightings: [] };
      packets.push(packet);
      if (cut) shortened.set(packet, { cut, rival: alike && isRecent(alike) ? alike : undefined });
      const twin = same ?? (isNumbered ? alike : undefined);
      if (twin && !isRecent(twin)) twins.push([twin, packet]);
    }
    latest.set(`${key}\0${ends}`, packet).set(key, packet);
    packet.sightings.push(sighting);
  }
  for (const [packet, { cut, rival }] of shortened) {
    if (rival === undefined && isSurelyOne(packet, isAtEdge)) continue;
    packet.doubt = `${describeCut(cut)}, too few to tell it from packets like it`;
    if (rival) rival.doubt = packet.doubt;
  }
  for (const [first, second] of twins) markSplit(first, second);
  return packets;
}

/** Files may differ in snap length, so packets that start alike are compared only as far as the shortest goes. */
function findShortestCuts(sightings: CapturedSighting[]) {
  const shortest = new Map<string, { cut: CapturedSighting; length: number }>();
  for (const cut of sightings.filter(isCut)) {
    const { head, lasting, isPartial, isNumbered } = identifyPacket(cut);
    // Probes may differ in nothing but their tags.
    const mayBeProbe = !isNumbered && mayHaveLostTag(cut);
    if ((isPartial || mayBeProbe) && lasting.length < (shortest.get(head)?.length ?? Infinity))
      shortest.set(head, { cut, length: lasting.length });
  }
  return shortest;
}

/** Whether nothing suggests that the sightings are of two packets, which differ in bytes that were cut. */
function isSurelyOne({ sightings }: Gathered, isAtEdge: (sighting: CapturedSighting) => boolean): boolean {
  const identities = sightings.map(identifyPacket);
  const fullest = identities.reduce((a, b) => (b.lasting.length > a.lasting.length ? b : a));
  const entry = sightings.find(isAtEdge);
  const atEntry = sightings.filter((one) => entry && one.direction === undefined && isAtSamePort(one, entry));
  return (
    atEntry.length < 2 &&
    identities.every(
      ({ lasting, ends, isNumbered }) => fullest.lasting.startsWith(lasting) && (isNumbered || ends === fullest.ends),
    )
  );
}

/** Flags two equal packets that share no port: they may be one packet, split by captures whose clocks differ. */
function markSplit(first: Gathered, second: Gathered): void {
  const ports = new Set(first.sightings.map((one) => `${one.port} ${one.switch}`));
  if (second.sightings.some((one) => ports.has(`${one.port} ${one.switch}`))) return;
  const seconds = ((second.sightings[0]?.timeNs ?? 0) - (first.sightings[0]?.timeNs ?? 0)) / 1e9;
  first.gap = `the same packet is at other ports ${seconds.toFixed(1)} s apart; if the clocks differ, shift one with editcap -t`;
  second.gap = first.gap;
}
