import { buildFlowTree } from '../../lib/flow-tree/build-flow-tree.ts';
import { creditPacketOuts } from '../../lib/flow-tree/credit-packet-outs.ts';
import { type FlowTree, findOutcome, type Observation } from '../../lib/flow-tree/flow-tree.ts';
import { buildFrame } from '../../lib/packet/frame.ts';
import type { Header } from '../../lib/packet/header.ts';
import type { Graph } from '../../lib/topology/graph.ts';
import type { Agent } from '../agent/agent.ts';
import { type JourneyRecord, MAX_REPEATS } from '../agent/journey.ts';
import type { Remote } from './calls.ts';
import { LabError } from './lab-error.ts';
import type { LabPort } from './layout.ts';

export interface Probe {
  from: string;
  header: Header;
}

export interface Trace {
  /** As it was sent. */
  frame: Uint8Array;
  tree: FlowTree;
}

/** Probes in flight together. A port's queue holds more than this, even an ordinary user's. */
const WINDOW = 128;
const MAX_LOSSES_ALONE = 3;

/** Turns probes into flow trees. */
export class Prober {
  readonly #agent: Remote<Agent>;
  readonly #graph: Graph;
  readonly #ports: LabPort[];
  readonly #nonce: number;
  #lastId = 0;

  constructor(agent: Remote<Agent>, graph: Graph, ports: LabPort[], nonce: number) {
    this.#agent = agent;
    this.#graph = graph;
    this.#ports = ports;
    this.#nonce = nonce;
  }

  /**
   * Gives each probe's trace, in order. Where the network has a memory, probes go one by one, and a lost one cannot be
   * sent again: the second would meet another network.
   */
  async *trace<P extends Probe>(probes: Iterable<P>, hasMemory: boolean): AsyncGenerator<(P & Trace)[]> {
    let batch: P[] = [];
    for (const probe of probes) {
      if (batch.push(probe) < (hasMemory ? 1 : WINDOW)) continue;
      yield await this.#traceTogether(batch, hasMemory ? 1 : MAX_LOSSES_ALONE);
      batch = [];
    }
    if (batch.length > 0) yield await this.#traceTogether(batch, MAX_LOSSES_ALONE);
  }

  async #traceTogether<P extends Probe>(probes: P[], triesLeft: number): Promise<(P & Trace)[]> {
    const frames = probes.map(({ from, header }) => {
      const id = ++this.#lastId;
      return { host: from, id, frame: buildFrame(header, { lab: this.#nonce, id, replay: false }) };
    });
    const records = await this.#agent('trace', frames);
    if (records.some(({ isLost }) => isLost)) return this.#traceAgain(probes, triesLeft);
    return probes.map((probe, index) => {
      const [record, frame] = [records[index], frames[index]?.frame];
      if (!record || !frame) throw new LabError('the agent left a probe out');
      return { ...probe, frame, tree: this.#buildTree(probe, frame, record) };
    });
  }

  async #traceAgain<P extends Probe>(probes: P[], triesLeft: number): Promise<(P & Trace)[]> {
    if (probes.length > 1) {
      const half = probes.length >> 1;
      const first = await this.#traceTogether(probes.slice(0, half), triesLeft);
      return [...first, ...(await this.#traceTogether(probes.slice(half), triesLeft))];
    }
    if (triesLeft > 1) return this.#traceTogether(probes, triesLeft - 1);
    throw new LabError(
      `a full buffer lost a probe from ${probes[0]?.from}, or its capture, so its path is unknown; ` +
        'stop other traffic while probing',
    );
  }

  #buildTree({ from }: Probe, sent: Uint8Array, record: JourneyRecord): FlowTree {
    const observations = this.#listObservations(sent, record);
    const { packetOuts } = record;
    const causes = packetOuts.length > 0 ? creditPacketOuts(this.#graph, observations, packetOuts) : undefined;
    const tree = buildFlowTree(this.#graph, from, observations, causes);
    if (record.isCut && findOutcome(tree) !== 'loop' && tree.unsettled.length === 0) {
      throw new LabError(`a probe from ${from} made more than ${MAX_REPEATS} copies on one link, too many to follow`);
    }
    return tree;
  }

  #listObservations(sent: Uint8Array, { sightings, frames }: JourneyRecord): Observation[] {
    const observations: Observation[] = [];
    for (let at = 0; at < sightings.length; at += 4) {
      const { node = '', port = 0 } = this.#ports[sightings[at] ?? 0] ?? {};
      const frameIndex = sightings[at + 3];
      observations.push({
        switch: node,
        port,
        direction: sightings[at + 1] ? 'egress' : 'ingress',
        timeNs: sightings[at + 2] ?? 0,
        frame: (frameIndex && frames[frameIndex - 1]) || sent,
      });
    }
    return observations;
  }
}
