import { type Arrival, type Decisions, keyArrival, readDecision } from '../../lib/flow-tree/decisions.ts';
import { type FlowTree, findOutcome } from '../../lib/flow-tree/flow-tree.ts';
import { listQuestions, settleTree } from '../../lib/flow-tree/settle.ts';
import { buildFrame } from '../../lib/packet/frame.ts';
import type { Header } from '../../lib/packet/header.ts';
import { retagFrame } from '../../lib/packet/tag.ts';
import type { Graph } from '../../lib/topology/graph.ts';
import { MAX_REPEATS } from '../agent/journey-recorder.ts';
import { LabError } from '../sandbox/lab-error.ts';
import type { Tables } from './tables.ts';
import { type Observed, type Transmission, type Transmitter, WINDOW } from './transmitter.ts';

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
  readonly #transmitter: Transmitter;
  readonly #graph: Graph;
  readonly #tables: Tables;

  constructor(transmitter: Transmitter, graph: Graph, tables: Tables) {
    this.#transmitter = transmitter;
    this.#graph = graph;
    this.#tables = tables;
  }

  /**
   * Adds its trace to each probe, in order. Where the network has a memory, probes go one by one, and a lost one cannot be
   * sent again: the second would meet another network.
   */
  async *trace<P extends Probe>(probes: Iterable<P>, hasMemory: boolean): AsyncGenerator<(P & Trace)[]> {
    let pending: { batch: P[]; observed: Promise<Observed[]> } | undefined;
    for (const batch of splitInto(probes, hasMemory ? 1 : WINDOW)) {
      const before = pending;
      const observed = this.#transmitter.send(batch.map(planTransmission), !hasMemory);
      // It is awaited below, or in the next round, unless an earlier error ends the step.
      observed.catch(() => {});
      // The agent follows one batch while the trees of the last are built.
      pending = hasMemory ? undefined : { batch, observed };
      const due = hasMemory ? { batch, observed } : before;
      if (due) yield await this.#settle(due.batch, await due.observed, hasMemory);
    }
    if (pending) yield await this.#settle(pending.batch, await pending.observed, hasMemory);
  }

  async #settle<P extends Probe>(probes: P[], observed: Observed[], hasMemory: boolean): Promise<(P & Trace)[]> {
    const graph = this.#graph;
    const traces = observed.map(({ frame, journey, lostTries }) => ({
      frame,
      journey,
      lostTries,
      tree: settleTree(graph, journey),
    }));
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
    return traces.map(({ frame, tree, lostTries }, index) =>
      Object.assign(probes[index] as P, { frame, tree, lostTries }),
    );
  }

  /** Sends each arrival alone into its port. No other switch, host or controller gets what comes out. */
  async #replay(questions: Arrival[], decisions: Decisions, hasMemory: boolean): Promise<void> {
    const names = hasMemory ? [...new Set(questions.map((arrival) => arrival.switch))] : [];
    const dumps = await Promise.all(names.map((name) => this.#dump(name)));
    const stateful = new Set(names.filter((_, index) => KEEPS_STATE.test(dumps[index] ?? '')));
    const distinct = new Map(questions.map((arrival) => [keyArrival(arrival), arrival]));
    for (const key of distinct.keys()) decisions.set(key, null);
    const asked = [...distinct].filter(([, arrival]) => !stateful.has(arrival.switch));
    const transmissions = asked.map(([, { switch: name, port, frame }]): Transmission => {
      const peer = this.#graph.peerOf(name, port) ?? { node: name, port };
      const origin = this.#graph.isHost(peer.node) ? peer.node : peer;
      return { source: peer.node, origin, isReplay: true, makeFrame: (tag) => retagFrame(frame, tag) };
    });
    for (const [index, { journey }] of (await this.#transmitter.send(transmissions, true)).entries()) {
      // A replay that was put out shows only some of what the switch sends.
      if (journey.isCut) continue;
      decisions.set(asked[index]?.[0] ?? '', readDecision(journey.observations, journey.packetIns.length > 0));
    }
  }

  async #dump(name: string): Promise<string> {
    return (await Promise.all([this.#tables.show(name, 'dump-flows'), this.#tables.show(name, 'dump-groups')])).join(
      '\n',
    );
  }
}

function planTransmission({ from, header }: Probe): Transmission {
  return { source: from, origin: from, isReplay: false, makeFrame: (tag) => buildFrame(header, tag) };
}

function* splitInto<T>(items: Iterable<T>, size: number): Generator<T[]> {
  let batch: T[] = [];
  for (const item of items) {
    if (batch.push(item) < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
