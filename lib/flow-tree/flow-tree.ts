import type { PacketOutput } from '../openflow/inspect.ts';
import type { Port } from '../topology/data-plane.ts';

export const OUTCOMES = ['delivered', 'dropped', 'loop', 'disconnected', 'lost'] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** What a controller did with a copy that it was sent. `report-probe.ts` has each in words. */
export const CONTROLLER_ANSWERS = [
  'nothing',
  'rule',
  'no-action',
  'no-data',
  'other-packet',
  'local',
  'packet-out',
] as const;
export type ControllerAnswer = (typeof CONTROLLER_ANSWERS)[number];

/** Node names, from the source to a leaf. */
export type Path = string[];

/** One sighting of a probe on a port: a switch's, or a host's that faces another host. `switch` names either. */
export interface Observation {
  switch: string;
  port: number;
  direction: 'ingress' | 'egress';
  /** Kernel time, from any fixed moment. NaN for a hop of a storm that only a replay showed. */
  timeNs: number;
  frame: Uint8Array;
  /** More than the frame's length where a snap length cut it. */
  wireBytes?: number;
}

/** A switch sending the controller a copy of a probe. */
export interface PacketIn {
  switch: string;
  inPort?: number;
  answer?: ControllerAnswer;
}

/** The controller telling a switch to send on the copy that came in by `inPort`. */
export interface PacketOut extends Omit<PacketIn, 'answer'> {
  outputs: PacketOutput[];
}

/** All that was seen of one probe, each list in order of time. */
export interface Journey {
  source: string;
  observations: Observation[];
  packetIns: PacketIn[];
  packetOuts: PacketOut[];
  /** The probe caused a storm and was stopped, so this is only the beginning of its journey. */
  isCut: boolean;
  /** Where copies were going when a lossy link lost them. */
  losses?: Port[];
  hosts?: HostVerdict[];
}

/** A host that forwards took a copy as its own or, with `drop`, discarded one for that reason. */
export interface HostVerdict {
  host: string;
  drop?: string;
}

/** For an egress, the ingress of the copy that it came from. */
export type Causes = Map<Observation, Observation>;

/** One copy of a probe at one node. */
export interface Hop {
  node: string;
  /** The position in `hops` of the hop that sent this copy; null at the source. */
  parent: number | null;
  /** The parent's port, and this node's. Null at the source. */
  outPort: number | null;
  inPort: number | null;
  /** The copy leaving the parent, and reaching this node. A host's port that faces a switch is not observed. */
  egress?: Observation;
  ingress?: Observation;
  /** The switch sent this copy to the controller. */
  toController?: boolean;
  /** What the controller did with it. */
  answer?: ControllerAnswer;
  /** Why a host dropped it. */
  drop?: string;
  /** Set on a leaf, and only there. `cut` is where a storm's tree stops though the copy went on. */
  end?: 'delivered' | 'dropped' | 'loop' | 'lost' | 'cut';
  /** On a loop: the hops by which its copies later left it, over links that the tree does not have. */
  escapes?: Hop[];
}

export interface FlowTree {
  /** Depth first from the source, children in order of name and then of port. */
  hops: Hop[];
  /** Observations that no path from the source explains. */
  strays: Observation[];
  /** Switches where the observations fit more than one tree, so that `hops` is a guess. */
  unsettled: string[];
  /** Why replays could not resolve the `unsettled` switches. */
  obstacle?: string;
  /** The probe caused a storm, and the tree was put together from replays. */
  isUnfolded?: boolean;
}

/** One path for each leaf that is not cut, in the order of `hops`. Parallel links can give the same path twice. */
export function listPaths({ hops }: { hops: Pick<Hop, 'node' | 'parent' | 'end'>[] }): Path[] {
  return hops
    .filter(({ end }) => end !== undefined && end !== 'cut')
    .map((leaf) => traceBack(hops, leaf).map(({ node }) => node));
}

/** The hops from the source to this one. */
export function traceBack<T extends { parent: number | null }>(hops: T[], last: T): T[] {
  const chain: T[] = [];
  for (let hop: T | undefined = last; hop; hop = hop.parent === null ? undefined : hops[hop.parent]) chain.push(hop);
  return chain.reverse();
}

/** The hops of the tree, and those that left its loops. */
export function listAllHops({ hops }: FlowTree): Hop[] {
  return [...hops, ...hops.flatMap(({ escapes = [] }) => escapes)];
}

export function findOutcome({ hops, strays }: FlowTree): Outcome {
  if (hops.some(({ end }) => end === 'loop')) return 'loop';
  if (strays.length > 0) return 'disconnected';
  if (hops.some(({ end }) => end === 'lost')) return 'lost';
  return hops.some(({ end }) => end === 'delivered') ? 'delivered' : 'dropped';
}
