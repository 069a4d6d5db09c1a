import { gatherUntagged } from '../capture/gather-untagged.ts';
import type { CapturedSighting } from '../capture/gathered.ts';
import { identifyPacket } from '../capture/identify.ts';
import { ControllerCopies } from '../flow-tree/controller-copies.ts';
import type { FlowTree, Journey, Observation } from '../flow-tree/flow-tree.ts';
import { settleTree } from '../flow-tree/settle.ts';
import { groupBy } from '../input/collections.ts';
import { decodeFrame } from '../packet/decode.ts';
import type { Header } from '../packet/header.ts';
import type { Graph } from '../topology/graph.ts';
import { doubtCarried } from './doubt-carried.ts';
import { joinForwarded } from './join-forwarded.ts';
import { makeHostJudge } from './judge-hosts.ts';
import { findSender, joinRewritten, type Seen, separateTwins } from './mend-packets.ts';
import type { RecordedMessage, Recording } from './recording.ts';

/** An ordinary packet of a recording. */
export interface FollowedPacket {
  /** The host that sent it, or the switch at which the controller did. */
  from: string;
  /** As it was first seen. */
  frame: Uint8Array;
  wireBytes: number;
  header: Header;
  startNs: number;
  /** It was sent after the step's end. */
  isLate: boolean;
  /** Built when it is first asked for, since most packets of a recording are of no interest. */
  follow(): { tree: FlowTree; doubt?: string };
}

/** A packet that has crossed one port this often is in a storm, and the rest of its journey is left out. */
const MAX_REPEATS = 64;
/** In a network that never became quiet, a packet that was seen this near the end may have gone on. */
const BUSY_MARGIN_NS = 500e6;
const LAB = {};

/** Sorts a recording into packets, in the order in which they were sent, with the code that reads capture files. */
export function followPackets(graph: Graph, recording: Recording): FollowedPacket[] {
  const sightings = recording.observations.map(
    (one): CapturedSighting => ({ ...one, wireBytes: one.wireBytes ?? one.frame.length, source: LAB }),
  );
  // A lab has one clock and knows each direction, so a packet may take any time, as on a slow link.
  const gathered = gatherUntagged(graph, sightings, Infinity).map(
    ({ sightings, doubt }): Seen => ({ observations: sightings as Observation[], messages: [], losses: [], doubt }),
  );
  separateTwins(graph, gathered);
  const findPacket = makePacketFinder(gathered);
  for (const message of recording.messages) findPacket(message.frame, message.afterNs)?.messages.push(message);
  for (const { frame, afterNs, to } of recording.losses) findPacket(frame, afterNs)?.losses.push(to);
  const whole = joinForwarded(graph, joinRewritten(graph, gathered));
  doubtCarried(graph, whole, recording.verdicts);
  const judgeHosts = makeHostJudge(graph, whole, recording);
  return whole.flatMap((seen) => {
    const [first] = seen.observations;
    if (first === undefined) return [];
    const { frame, wireBytes = frame.length, timeNs: startNs } = first;
    const from = findSender(graph, seen) ?? first.switch;
    let followed: ReturnType<FollowedPacket['follow']> | undefined;
    const follow = () => (followed ??= buildTree(graph, from, seen, recording, judgeHosts));
    return { from, frame, wireBytes, header: decodeFrame(frame), startNs, isLate: startNs > recording.endNs, follow };
  });
}

/** Finds the latest packet with these bytes that had been sent by then, or else the first, which the controller made. */
function makePacketFinder(packets: Seen[]) {
  const identify = (frame: Uint8Array = new Uint8Array()) => identifyPacket({ frame, wireBytes: frame.length });
  const byBytes = groupBy(packets, ({ observations }) => identify(observations[0]?.frame).lasting);
  return (frame: Uint8Array, timeNs: number) => {
    const { lasting, ends } = identify(frame);
    const alike = byBytes.get(lasting) ?? [];
    const sent = alike.filter(({ observations }) => (observations[0]?.timeNs ?? 0) <= timeNs);
    return sent.findLast((one) => identify(one.observations[0]?.frame).ends === ends) ?? sent.at(-1) ?? alike[0];
  };
}

function buildTree(
  graph: Graph,
  source: string,
  seen: Seen,
  recording: Recording,
  judgeHosts: ReturnType<typeof makeHostJudge>,
) {
  const observations = cutStorm(seen.observations);
  const isCut = observations.length < seen.observations.length;
  const hosts = judgeHosts(observations);
  const messages = readMessages(seen.messages, recording);
  const journey = { source, observations, isCut, hosts, losses: seen.losses, ...messages };
  const tree = settleTree(graph, journey);
  if (tree.unsettled.length > 0) tree.obstacle = 'only a probe can be replayed to find out';
  if (tree.hops.some(({ end }) => end === 'loop')) {
    // A loop that was seen is real whatever else is missing, but a copy that seems to end may have gone on.
    for (const hop of tree.hops) if (hop.end === 'dropped' && (recording.gap || recording.isBusy)) hop.end = 'cut';
    return { tree };
  }
  const restNs = (recording.observations.at(-1)?.timeNs ?? 0) - (observations.at(-1)?.timeNs ?? 0);
  const isUnfinished = isCut || (recording.isBusy && restNs < BUSY_MARGIN_NS);
  return { tree, doubt: recording.gap ?? seen.doubt ?? (isUnfinished ? 'it may still have been moving' : undefined) };
}

function cutStorm(observations: Observation[]): Observation[] {
  const counts = new Map<string, number>();
  const stormAt = observations.findIndex(({ switch: name, port, direction }) => {
    const key = `${direction} ${port} ${name}`;
    return (counts.set(key, (counts.get(key) ?? 0) + 1).get(key) ?? 0) > MAX_REPEATS;
  });
  return stormAt < 0 ? observations : observations.slice(0, stormAt);
}

/** Lists a packet's own messages, and notes what the controller did with each copy that it did not send on. */
function readMessages(own: RecordedMessage[], recording: Recording): Pick<Journey, 'packetIns' | 'packetOuts'> {
  const found: Pick<Journey, 'packetIns' | 'packetOuts'> = { packetIns: [], packetOuts: [] };
  if (own[0] === undefined) return found;
  const copies = new ControllerCopies();
  const isOwn = new Set(own);
  for (const message of recording.messages.slice(recording.messages.indexOf(own[0]))) {
    const { kind, switch: name, inPort, outputs = [], frame, timeMs } = message;
    const copy = { switch: name, inPort };
    if (kind === 'packet-in' && isOwn.has(message)) {
      found.packetIns.push(copy);
      copies.add(copy, timeMs);
    } else if (isOwn.has(message)) {
      found.packetOuts.push({ ...copy, outputs });
      copies.release({ ...copy, outputs });
    } else if (kind === 'packet-out') copies.noteOther({ ...copy, outputs }, frame);
    // Once the port has sent the controller another packet, a packet-out may as well answer that one.
    else if (found.packetIns.at(-1)?.switch === name && found.packetIns.at(-1)?.inPort === inPort)
      if (message.timeMs > (own.at(-1)?.timeMs ?? 0)) break;
  }
  copies.finish(recording.lastChangeMs);
  return found;
}
