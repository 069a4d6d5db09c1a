import { type Arrival, type Decisions, keyArrival, readDecision } from '../../lib/flow-tree/decisions.ts';
import { type FlowTree, findOutcome } from '../../lib/flow-tree/flow-tree.ts';
import { listQuestions, settleTree } from '../../lib/flow-tree/settle.ts';
import { buildFrame } from '../../lib/packet/frame.ts';
import type { Header } from '../../lib/packet/header.ts';
import { retagFrame } from '../../lib/packet/tag.ts';
import type { Graph } from '../../lib/topology/graph.ts';
import { MAX_REPEATS } from '../agent/journey.ts';
import { type Flight, type Flights, WINDOW } from './flights.ts';
import { LabError } from './lab-error.ts';
import type { Tables } from './tables.ts';

export interface Probe {
  from: string;
  header: Header;
}

export interface Trace {
  /** As it was sent. */
  frame: Uint8Array;
  tree: FlowTree;
  lostTries: number;
}

/** In a dump: what a replay would teach, or use up. */
const KEEPS_STATE = /\bNORMAL\b|\b(learn|ct|fin_timeout)\(|\bmeter:/;

/** Turns probes into flow trees. */
export class Prober {
  readonly #flights: Flights;
  readonly #graph: Graph;
  readonly #tables: Tables;

  constructor(flights: Flights, graph: Graph, tables: Tables) {
    this.#flights = flights;
    this.#graph = graph;
    this.#tables = tables;
  }

  /**
   * Gives each probe's trace, in order. Where the network has a memory, probes go one by one, and a lost one cannot be
   * sent again: the second would meet another network.
   */
  async *trace<P extends Probe>(probes: Iterable<P>, hasMemory: boolean): AsyncGenerator<(P & Trace)[]> {
    let batch: P[] = [];
    for (const probe of probes) {
      if (batch.push(probe) < (hasMemory ? 1 : WINDOW)) continue;
      yield await this.#traceTogether(batch, hasMemory);
      batch = [];
    }
    if (batch.length > 0) yield await this.#traceTogether(batch, hasMemory);
  }

  async #traceTogether<P extends Probe>(probes: P[], hasMemory: boolean): Promise<(P & Trace)[]> {
    const graph = this.#graph;
    const flights = probes.map(
      ({ from, header }): Flight => ({
        source: from,
        origin: from,
        isReplay: false,
        makeFrame: (tag) => buildFrame(header, tag),
      }),
    );
    const landed = await this.#flights.fly(flights, !hasMemory);
    const traces = landed.map((one) => ({ ...one, tree: settleTree(graph, one.journey) }));
    const open = traces.filter(({ tree, journey }) => tree.unsettled.length > 0 || journey.isCut);
    const decisions: Decisions = new Map();
    const ask = () => open.flatMap(({ journey, tree }) => listQuestions(graph, journey, tree, decisions));
    for (let questions = ask(); questions.length > 0; questions = ask())
      await this.#replay(questions, decisions, hasMemory);
    for (const trace of open) {
      trace.tree = settleTree(graph, trace.journey, decisions);
      if (trace.journey.isCut && !trace.tree.isUnfolded && findOutcome(trace.tree) !== 'loop') {
        throw new LabError(
          `a probe from ${trace.journey.source} made more than ${MAX_REPEATS} copies on one link, too many to follow`,
        );
      }
    }
    return traces.map(({ frame, tree, lostTries }, index) => ({ ...(probes[index] as P), frame, tree, lostTries }));
  }

  /** Sends each arrival alone into its port. No other switch, host or controller gets what comes out. */
  async #replay(questions: Arrival[], decisions: Decisions, hasMemory: boolean): Promise<void> {
    const names = hasMemory ? [...new Set(questions.map((arrival) => arrival.switch))] : [];
    const dumps = await Promise.all(names.map((name) => this.#dump(name)));
    const stateful = new Set(names.filter((_, index) => KEEPS_STATE.test(dumps[index] ?? '')));
    const distinct = new Map(questions.map((arrival) => [keyArrival(arrival), arrival]));
    for (const key of distinct.keys()) decisions.set(key, null);
    const asked = [...distinct].filter(([, arrival]) => !stateful.has(arrival.switch));
    const flights = asked.map(([, { switch: name, port, frame }]): Flight => {
      const peer = this.#graph.peerOf(name, port) ?? { node: name, port };
      const origin = this.#graph.isHost(peer.node) ? peer.node : peer;
      return { source: peer.node, origin, isReplay: true, makeFrame: (tag) => retagFrame(frame, tag) };
    });
    for (const [index, { journey }] of (await this.#flights.fly(flights, true)).entries()) {
      decisions.set(asked[index]?.[0] ?? '', readDecision(journey.observations, journey.packetIns.length > 0));
    }
  }

  async #dump(name: string): Promise<string> {
    return (await Promise.all([this.#tables.show(name, 'dump-flows'), this.#tables.show(name, 'dump-groups')])).join(
      '\n',
    );
  }
}
