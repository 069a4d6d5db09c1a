import { type Decisions, keyArrival, readDecision } from '../flow-tree/decisions.ts';
import type { FlowTree, Journey } from '../flow-tree/flow-tree.ts';
import { inferDirections, type Sighting } from '../flow-tree/infer-directions.ts';
import { settleTree } from '../flow-tree/settle.ts';
import { append } from '../input/collections.ts';
import { countOf, listNames } from '../input/wording.ts';
import { decodeFrame } from '../packet/decode.ts';
import { makeOwnerFinder } from '../topology/addresser.ts';
import { type DataPlane, formatPort, type Port } from '../topology/data-plane.ts';
import { Graph } from '../topology/graph.ts';
import type { CapturePacket, CaptureSource, JourneyNote } from './capture.ts';
import { gatherPackets } from './gather-packets.ts';
import type { CapturedSighting, Gathered } from './gathered.ts';
import { measureOriginal } from './identify.ts';

export interface PlacedCaptures {
  packets: CapturePacket[];
  notes: JourneyNote[];
  /** A switch's port or a host's. Packets from other sources are left out. */
  ports: Map<CaptureSource, Port>;
}

export interface CapturedTrace {
  from: string;
  /** The frame as it entered the network. */
  frame: Uint8Array;
  wireBytes: number;
  isTagged: boolean;
  tree: FlowTree;
  /** How a snap length makes the tree a guess, which must not be judged. */
  doubt?: string;
  /** Why the tree may lack a copy that the network did send on. */
  gap?: string;
  /** Why the tree probably does lack one, so that it must not be judged. */
  lostCopy?: string;
}

/**
 * The flow trees of the packets in some captures, in order. Where there are probes, by default only theirs.
 * Throws a SnapLengthError where a frame is too short to tell whose it is.
 */
export function traceCaptures(plane: DataPlane, captures: PlacedCaptures, followsAll: boolean, warnings: string[]) {
  const graph = new Graph(plane);
  const sightings = listSightings(graph, captures);
  warnings.push(...warnOfBlindLinks(plane, captures));
  const probeGaps = findGaps(plane, captures, ({ gap }) => gap);
  const untaggedGaps = findGaps(plane, captures, ({ gap, untaggedGap }) => gap ?? untaggedGap);
  // Captures of several runs may have been merged, and each run counts its probes from the start.
  const notes = new Map(captures.notes.map((note) => [`${note.lab ?? ''} ${note.id}`, note]));
  const findNote = ({ tag }: Gathered) => tag && (notes.get(`${tag.lab} ${tag.id}`) ?? notes.get(` ${tag.id}`));
  const packets = gatherPackets({ graph, hosts: plane.hosts, findNote }, sightings, followsAll, warnings);
  const facing = ({ switch: name, port }: Sighting) => graph.peerOf(name, port)?.node ?? '';
  const findOwner = makeOwnerFinder(plane.hosts);
  const isFromOwner = (sighting: Sighting) => {
    const header = decodeFrame(sighting.frame);
    return findOwner({ ...header, ipDst: header.ipSrc, ip6Dst: header.ip6Src }) === facing(sighting);
  };
  const findEntry = (sightings: CapturedSighting[]) => {
    const atHosts = sightings.filter((one) => one.direction !== 'egress' && graph.isHost(facing(one)));
    // With no direction, the earliest may be at a receiver whose clock is behind, so the source address decides.
    return atHosts.find((one) => one.direction === 'ingress') ?? atHosts.find(isFromOwner) ?? atHosts[0];
  };
  const traces: CapturedTrace[] = [];
  let sourceless = 0;
  // Replays come after their probe, so reading backwards collects their results before the probe needs them.
  const decisionsByLab = new Map<number | undefined, Decisions>();
  for (const packet of packets.reverse()) {
    const { isLost, isCut = false, packetIns = [], packetOuts = [], hosts } = findNote(packet) ?? {};
    if (isLost) continue;
    const decisions: Decisions = decisionsByLab.get(packet.tag?.lab) ?? new Map();
    decisionsByLab.set(packet.tag?.lab, decisions);
    if (packet.tag?.replay) {
      if (packet.doubt === undefined) noteReplay(packet.sightings, packetIns.length > 0, decisions);
      continue;
    }
    const entry = findEntry(packet.sightings);
    if (entry === undefined) {
      sourceless++;
      continue;
    }
    const source = facing(entry);
    const journey: Journey = {
      source,
      observations: inferDirections(graph, source, packet.sightings),
      packetIns,
      packetOuts,
      isCut,
      hosts,
    };
    const draft = settleTree(graph, journey);
    const tree = draft.unsettled.length > 0 || isCut ? settleTree(graph, journey, decisions) : draft;
    const gaps = packet.tag ? probeGaps : untaggedGaps;
    const gap = packet.gap ?? tree.hops.map(({ node }) => gaps.get(node)).find(Boolean);
    const { frame, wireBytes } = entry;
    traces.push({
      lostCopy: packet.lostCopy,
      from: source,
      frame,
      wireBytes,
      isTagged: packet.tag !== undefined,
      tree,
      doubt: packet.doubt,
      gap,
    });
  }
  if (sourceless > 0) warnings.push(`left out ${countOf(sourceless, 'packet')} that no host was seen to send`);
  return traces.reverse();
}

function noteReplay(sightings: Sighting[], toController: boolean, decisions: Decisions): void {
  const at = sightings.findIndex(({ direction }) => direction === 'ingress');
  const [arrival, ...rest] = at < 0 ? [] : sightings.slice(at);
  const outputs = rest.flatMap(({ direction, ...one }) => (direction ? { ...one, direction } : []));
  if (arrival) decisions.set(keyArrival(arrival), readDecision(outputs, toController));
}

/** What crosses one end of a link crosses the other, so a capture of either end stands for both. */
function listSightings(graph: Graph, { packets, ports }: PlacedCaptures): CapturedSighting[] {
  const captured = new Set([...ports.values()].map(formatPort));
  const startNs = packets[0]?.timeNs ?? 0n;
  const sightings: CapturedSighting[] = [];
  for (const packet of packets) {
    const { source, timeNs, outgoing, frame } = packet;
    const wireBytes = measureOriginal(packet);
    const own = ports.get(source);
    const peer = own && graph.peerOf(own.node, own.port);
    const see = ({ node, port }: Port, isOutgoing: boolean | undefined) => {
      const direction = isOutgoing === undefined ? undefined : isOutgoing ? 'egress' : 'ingress';
      if (!graph.isHost(node) || graph.isHost(graph.peerOf(node, port)?.node ?? ''))
        sightings.push({ switch: node, port, direction, timeNs: Number(timeNs - startNs), frame, wireBytes, source });
    };
    if (own) see(own, outgoing);
    if (peer && !captured.has(formatPort(peer))) see(peer, outgoing === undefined ? undefined : !outgoing);
  }
  return sightings.sort((a, b) => a.timeNs - b.timeNs);
}

/** For each switch or router that a copy may have left unseen, the reason. */
function findGaps(
  { hosts, links }: DataPlane,
  { ports }: PlacedCaptures,
  gapOf: (source: CaptureSource) => string | undefined,
): Map<string, string> {
  const sources = new Map<string, CaptureSource[]>();
  for (const [source, port] of ports) append(sources, formatPort(port), source);
  const gaps = new Map<string, string>();
  for (const { a, b } of links) {
    for (const [own, peer] of [
      [a, b],
      [b, a],
    ] as const) {
      const covering = sources.get(formatPort(own)) ?? sources.get(formatPort(peer));
      const faulty = covering?.find(gapOf);
      if (covering === undefined) gaps.set(own.node, `no capture covers ${formatPort(own)}`);
      else if (faulty) gaps.set(own.node, `${faulty.file ?? 'its capture'} ${gapOf(faulty)}`);
    }
  }
  for (const { name, forwarding } of hosts) if (!forwarding) gaps.delete(name);
  return gaps;
}

function warnOfBlindLinks({ links }: DataPlane, { ports }: PlacedCaptures): string[] {
  const captured = new Set([...ports.values()].map(formatPort));
  const blind = links
    .map(({ a, b }) => [a, b].map(formatPort))
    .filter((ends) => !ends.some((end) => captured.has(end)));
  if (blind.length === 0) return [];
  const names = listNames(blind.map((ends) => ends.join(' -- ')));
  return [`no capture covers ${names}; a copy that went there is missing from its tree, and may look dropped`];
}
