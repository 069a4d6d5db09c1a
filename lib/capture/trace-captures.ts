import { type Decisions, keyArrival, readDecision } from '../flow-tree/decisions.ts';
import type { FlowTree, Journey } from '../flow-tree/flow-tree.ts';
import { inferDirections, type Sighting } from '../flow-tree/infer-directions.ts';
import { settleTree } from '../flow-tree/settle.ts';
import { countOf, listNames } from '../input/wording.ts';
import { type DataPlane, formatPort, type Port } from '../topology/data-plane.ts';
import { Graph } from '../topology/graph.ts';
import type { CapturePacket, CaptureSource, JourneyNote } from './capture.ts';
import { findTag, type Gathered, gatherPackets } from './gather-packets.ts';

export interface PlacedCaptures {
  packets: CapturePacket[];
  notes: JourneyNote[];
  /** A switch's port or a host's. Packets from other sources are left out. */
  ports: Map<CaptureSource, Port>;
}

export interface CapturedTrace {
  from: string;
  /** As it entered the network. */
  frame: Uint8Array;
  isTagged: boolean;
  tree: FlowTree;
}

/** The flow trees of the packets in some captures, in order. Where there are probes, by default only theirs. */
export function traceCaptures(plane: DataPlane, captures: PlacedCaptures, followsAll: boolean, warnings: string[]) {
  const graph = new Graph(plane);
  const sightings = listSightings(graph, captures);
  warnings.push(...warnOfBlindLinks(plane, captures));
  const packets = gatherPackets(graph, sightings, followsAll || !sightings.some(({ frame }) => findTag(frame)));
  const notes = new Map(captures.notes.map((note) => [note.id, note]));
  const findNote = ({ tag }: Gathered) => tag && notes.get(tag.id);
  const traces: CapturedTrace[] = [];
  let sourceless = 0;
  // A replay follows its probe, so going backwards gives each probe the answers that it got.
  const decisions: Decisions = new Map();
  for (const packet of packets.reverse()) {
    const { isLost, isCut = false, packetIns = [], packetOuts = [] } = findNote(packet) ?? {};
    if (isLost) continue;
    if (packet.tag?.replay) {
      noteReplay(packet.sightings, packetIns.length > 0, decisions);
      continue;
    }
    const facing = ({ switch: name, port }: Sighting) => graph.peerOf(name, port)?.node ?? '';
    const entry = packet.sightings.find((one) => one.direction !== 'egress' && graph.isHost(facing(one)));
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
    };
    const draft = settleTree(graph, journey);
    const tree = draft.unsettled.length > 0 || isCut ? settleTree(graph, journey, decisions) : draft;
    traces.push({ from: source, frame: entry.frame, isTagged: packet.tag !== undefined, tree });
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
function listSightings(graph: Graph, { packets, ports }: PlacedCaptures): Sighting[] {
  const captured = new Set([...ports.values()].map(formatPort));
  const startNs = packets[0]?.timeNs ?? 0n;
  const sightings: Sighting[] = [];
  for (const { source, timeNs, outgoing, frame } of packets) {
    const own = ports.get(source);
    const peer = own && graph.peerOf(own.node, own.port);
    const see = ({ node, port }: Port, isOutgoing: boolean | undefined) => {
      const direction = isOutgoing === undefined ? undefined : isOutgoing ? 'egress' : 'ingress';
      if (!graph.isHost(node))
        sightings.push({ switch: node, port, direction, timeNs: Number(timeNs - startNs), frame });
    };
    if (own) see(own, outgoing);
    if (peer && !captured.has(formatPort(peer))) see(peer, outgoing === undefined ? undefined : !outgoing);
  }
  return sightings.sort((a, b) => a.timeNs - b.timeNs);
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
