import { readMac } from '../packet/bytes.ts';
import { type DataPlane, formatPort } from '../topology/data-plane.ts';
import type { Graph } from '../topology/graph.ts';
import type { JourneyNote } from './capture.ts';
import { type CapturedSighting, type Gathered, REPEAT_GAP_NS } from './gathered.ts';
import { OrdinaryTraffic } from './ordinary-traffic.ts';
import { compareWithProbe } from './resemble.ts';

export type NoteFinder = (probe: Gathered) => JourneyNote | undefined;

/** Gives each probe the untagged copies that its run noted. Returns the other sightings. */
export function joinNotedCopies(probes: Gathered[], tagless: CapturedSighting[], findNote: NoteFinder) {
  const noted = probes.filter((probe) => findNote(probe)?.untagged?.length);
  if (noted.length === 0) return tagless;
  const key = (node: string, port: number, timeNs: number) => `${timeNs} ${formatPort({ node, port })}`;
  const keySighting = (one: CapturedSighting) => key(one.switch, one.port, one.timeNs);
  const unclaimed = new Map(tagless.map((one) => [keySighting(one), one]));
  const claimed = new Set<CapturedSighting>();
  for (const probe of noted) {
    const startNs = probe.sightings[0]?.timeNs ?? 0;
    const known = new Set(probe.sightings.map(keySighting));
    for (const { switch: name, port, afterNs } of findNote(probe)?.untagged ?? []) {
      const wanted = key(name, port, startNs + afterNs);
      const copy = unclaimed.get(wanted);
      if (copy) {
        claimed.add(copy);
        // The network cut this frame, and not the capture, so it is whole as it is.
        probe.sightings.push({ ...copy, wireBytes: copy.frame.length });
      } else if (!known.has(wanted))
        probe.lostCopy = `the captures lack its copy at ${formatPort({ node: name, port })}, which had lost its tag`;
    }
    probe.sightings.sort((a, b) => a.timeNs - b.timeNs);
  }
  return tagless.filter((one) => !claimed.has(one));
}

/**
 * Marks each probe that may have gone on without its tag, in captures that have no notes to tell. That is so where a
 * frame like it leaves a switch soon after the probe came there, and no host was seen to send that frame.
 */
export function markUntaggedCopies(
  graph: Graph,
  hosts: DataPlane['hosts'],
  probes: Gathered[],
  tagless: CapturedSighting[],
): void {
  if (probes.length === 0) return;
  const ordinary = new OrdinaryTraffic();
  const macs = new Map(hosts.map(({ name, mac }) => [name, BigInt(`0x${mac.replaceAll(':', '')}`)]));
  const anywhere = '';
  let [first, next] = [0, 0];
  for (const one of tagless) {
    const { switch: name, port, direction, frame, timeNs } = one;
    const peer = graph.peerOf(name, port)?.node ?? '';
    const isSent = direction ? direction === 'ingress' : macs.get(peer) === readMac(frame, 6);
    if (macs.has(peer) && isSent) ordinary.arrive(anywhere, frame, timeNs / 1e6);
    if (direction === 'ingress' || ordinary.has(anywhere, frame, timeNs / 1e6 - REPEAT_GAP_NS / 1e6)) continue;
    while ((probes[next]?.sightings[0]?.timeNs ?? Infinity) <= timeNs) next++;
    while (first < next && (probes[first]?.sightings.at(-1)?.timeNs ?? 0) + REPEAT_GAP_NS < timeNs) first++;
    for (const probe of probes.slice(first, next)) {
      if (probe.sightings.some((seen) => seen.switch === name && compareWithProbe(frame, seen.frame) === 'same'))
        probe.lostCopy ??= `a frame at ${formatPort({ node: name, port })} may be a copy that has lost its tag`;
    }
  }
}
