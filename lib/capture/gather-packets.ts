import { append } from '../input/collections.ts';
import { countOf } from '../input/wording.ts';
import { locateLayers } from '../packet/layers.ts';
import { isOfWatch } from '../packet/tag.ts';
import type { DataPlane } from '../topology/data-plane.ts';
import type { Graph } from '../topology/graph.ts';
import { SnapLengthError } from './capture.ts';
import { gatherUntagged } from './gather-untagged.ts';
import {
  type CapturedSighting,
  describeCut,
  type Gathered,
  isAtSamePort,
  isCut,
  MAX_PROBE_BYTES,
  REPEAT_GAP_NS,
} from './gathered.ts';
import { findCutHeader, findTag, identifyPacket, mayHaveLostTag, readTagPlace } from './identify.ts';
import { joinNotedCopies, markUntaggedCopies, type NoteFinder } from './join-untagged.ts';

/** LLDP and BDDP, which switches send. */
const DISCOVERY_TYPES = [0x88cc, 0x8942];

/**
 * Sorts sightings, which come in order of time, into packets: by their tag, or by what switches leave unchanged.
 * Where there are probes, other packets are left out unless `followsAll`.
 */
export function gatherPackets(
  { graph, hosts, findNote }: { graph: Graph; hosts: DataPlane['hosts']; findNote: NoteFinder },
  sightings: CapturedSighting[],
  followsAll: boolean,
  warnings: string[],
): Gathered[] {
  const byTag = new Map<string, Gathered>();
  const unknowns: CapturedSighting[] = [];
  for (const sighting of sightings) {
    const tag = findTag(sighting);
    if (tag) {
      const key = `${tag.lab} ${tag.id}`;
      const probe = byTag.get(key) ?? { tag, sightings: [] };
      byTag.set(key, probe);
      probe.sightings.push(sighting);
    } else unknowns.push(sighting);
  }
  const probes = [...byTag.values()].filter(({ tag }) => !isOfWatch(tag));
  if (probes.length < byTag.size) warnings.push(`left out ${countOf(byTag.size - probes.length, 'probe')} of a watch`);
  const unclaimed = joinNotedCopies(probes, unknowns, findNote);
  const tagless = unclaimed.filter(({ frame }) => !DISCOVERY_TYPES.includes(locateLayers(frame).ethType));
  const followsUntagged = followsAll || probes.length === 0;
  const stump = tagless.find((one) => (followsUntagged || mayHaveLostTag(one)) && findCutHeader(one) === 'network');
  if (stump) throw new SnapLengthError(`${describeCut(stump)}, too few to tell which packet it is`);
  const others = joinCutProbes(probes, tagless);
  const unknown = others.filter(mayHaveLostTag);
  markProbesNear(probes.sort(byStart), unknown);
  markUntaggedCopies(
    graph,
    hosts,
    probes.filter((probe) => !findNote(probe)),
    others,
  );
  if (unknown[0] && !followsUntagged)
    warnings.push(`${describeCut(unknown[0])}; left out ${countOf(unknown.length, 'cut frame')} with no tag`);
  const packets = followsUntagged ? probes.concat(gatherUntagged(graph, others)) : probes;
  for (const packet of packets) {
    const cut = packet.sightings.find(findCutHeader);
    if (cut) packet.doubt = `${describeCut(cut)}, which cuts into its headers`;
  }
  return packets.sort(byStart);
}

function byStart(a: Gathered, b: Gathered): number {
  return (a.sightings[0]?.timeNs ?? 0) - (b.sightings[0]?.timeNs ?? 0);
}

/**
 * Assigns a frame whose tag was truncated to the only probe that it fits. If that is not certain, each probe that it
 * might be is marked as in doubt. Returns the sightings that belong to no known probe.
 */
function joinCutProbes(probes: Gathered[], sightings: CapturedSighting[]): CapturedSighting[] {
  const findAlike = makeAlikeFinder(probes);
  const joined = new Map<Gathered, CapturedSighting[]>();
  const doubts = new Map<Gathered[], CapturedSighting>();
  const others = sightings.filter((cut) => {
    const alike = isCut(cut) ? findAlike(cut) : undefined;
    if (alike === undefined) return true;
    const [probe] = alike;
    const isCertain = probe && alike.length === 1 && fitsProbe(cut, probe);
    // A second sighting at a port may be a loop, or another probe whose tag was truncated in every capture.
    const isAgain = (one: CapturedSighting) => isAtSamePort(one, cut) && one.direction === cut.direction;
    if (isCertain && !probe.sightings.some(isAgain) && !joined.get(probe)?.some(isAgain)) append(joined, probe, cut);
    else doubts.set(alike, cut);
    return false;
  });
  for (const [probe, cuts] of joined)
    probe.sightings = probe.sightings.concat(cuts).sort((a, b) => a.timeNs - b.timeNs);
  for (const [alike, cut] of doubts)
    for (const probe of alike) probe.doubt = `${describeCut(cut)}, too few to tell which probe it is, if any`;
  return others;
}

/** A truncated frame that fits no probe may be one in a tunnel or under a label. Both lists are in order of time. */
function markProbesNear(probes: Gathered[], cuts: CapturedSighting[]): void {
  let next = 0;
  for (const probe of probes) {
    const [fromNs = 0, toNs = 0] = [probe.sightings[0]?.timeNs, probe.sightings.at(-1)?.timeNs];
    while ((cuts[next]?.timeNs ?? Infinity) <= fromNs - REPEAT_GAP_NS) next++;
    const cut = cuts[next];
    if (cut && cut.timeNs < toNs + REPEAT_GAP_NS) probe.gap = `${describeCut(cut)}, and that frame may be a copy of it`;
  }
}

/** Finds the probes that agree with a truncated frame in protocol, in length and in what remains of its tag. */
function makeAlikeFinder(probes: Gathered[]): (cut: CapturedSighting) => Gathered[] | undefined {
  const describe = (sighting: CapturedSighting) => {
    const { head, ends } = identifyPacket(sighting);
    // Only IP, which has addresses here, tells where a packet ends, and so where its tag starts.
    return { head, tagLeft: ends === '' ? '' : readTagPlace(sighting) };
  };
  const indexes = new Map<number, Map<string, Gathered[]>>();
  const buildIndex = (tagBytes: number) => {
    const index = new Map<string, Gathered[]>();
    for (const probe of probes) {
      const keys = probe.sightings.map(describe).map(({ head, tagLeft }) => head + tagLeft.slice(0, tagBytes));
      for (const key of new Set(keys)) append(index, key, probe);
    }
    indexes.set(tagBytes, index);
    return index;
  };
  return (cut) => {
    const { head, tagLeft } = describe(cut);
    // Without IP, `head` has no length to tell long frames from probes.
    if (cut.wireBytes > MAX_PROBE_BYTES && !head.startsWith('ip')) return undefined;
    return (indexes.get(tagLeft.length) ?? buildIndex(tagLeft.length)).get(head + tagLeft);
  };
}

function fitsProbe(cut: CapturedSighting, { sightings }: Gathered): boolean {
  const { lasting, ends } = identifyPacket(cut);
  return sightings.some((one) => {
    const whole = identifyPacket(one);
    return (
      whole.ends === ends && whole.lasting.startsWith(lasting) && Math.abs(one.timeNs - cut.timeNs) < REPEAT_GAP_NS
    );
  });
}
