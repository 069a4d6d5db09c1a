import { type Arrival, type Decisions, keyArrival, readDecision } from '../../lib/flow-tree/decisions.ts';
import { type FlowTree, findOutcome } from '../../lib/flow-tree/flow-tree.ts';
import { listNeededReplays, settleTree } from '../../lib/flow-tree/settle.ts';
import { buildFrame } from '../../lib/packet/frame.ts';
import { retagFrame } from '../../lib/packet/tag.ts';
import type { Graph } from '../../lib/topology/graph.ts';
import { MAX_REPEATS } from '../agent/probes/journey-recorder.ts';
import { LabError } from '../sandbox/lab-error.ts';
import type { Attachment } from './attach/attach.ts';
import type { OutgoingProbe, Steering } from './steering.ts';
import type { Tables } from './tables.ts';
import { type SentProbe, type Transmission, type Transmitter, WINDOW } from './transmitter.ts';

export interface Trace {
  /** The frame as it was sent. */
  frame: Uint8Array;
  tree: FlowTree;
  lostTries: number;
  /** The controller may still answer it, so its tree is not certain yet. */
  isWaiting?: boolean;
}

/** Matches the actions in a flow dump whose state a replay would change, such as MAC learning or a meter. */
const KEEPS_STATE = /\bNORMAL\b|\b(learn|ct|fin_timeout)\(|\bmeter:/;

/** Sends probes and builds their flow trees. */
export class Prober {
  /** Set on the user's own network, where nothing could keep a replay from the other switches and the controller. */
  attachment: Attachment | undefined;
  readonly #transmitter: Transmitter;
  readonly #graph: Graph;
  readonly #tables: Tables;
  readonly #steering: Steering;

  constructor(transmitter: Transmitter, graph: Graph, tables: Tables, steering: Steering) {
    this.#steering = steering;
    this.#transmitter = transmitter;
    this.#graph = graph;
    this.#tables = tables;
  }

  /**
   * Yields the probes in order, each with its trace. If a packet can change the network's state (`hasMemory`), probes
   * go one by one, and a lost one is not sent again, since the first try may have changed that state.
   */
  async *trace<P extends OutgoingProbe>(probes: Iterable<P>, hasMemory: boolean): AsyncGenerator<(P & Trace)[]> {
    let pending: { batch: P[]; observed: Promise<SentProbe[]> } | undefined;
    for (const batch of splitInto(probes, hasMemory ? 1 : WINDOW)) {
      const before = pending;
      await this.#steering.steer(batch);
      const observed = this.#send(batch, !hasMemory);
      // This avoids an unhandled rejection if an earlier error ends the step before the promise is awaited.
      observed.catch(() => {});
      // The agent follows one batch while the trees of the last are built.
      pending = hasMemory ? undefined : { batch, observed };
      const due = hasMemory ? { batch, observed } : before;
      if (due) yield await this.#settle(due.batch, await due.observed, hasMemory);
    }
    if (pending) yield await this.#settle(pending.batch, await pending.observed, hasMemory);
  }

  /** Sends one probe under a controller. If `mayLeave`, it may come back while it is still waiting for an answer. */
  async traceAlone<P extends OutgoingProbe>(probe: P, mayLeave: boolean): Promise<(P & Trace)[]> {
    await this.#steering.steer([probe]);
    const sent =
      probe.unsent === undefined
        ? await this.#transmitter.sendAlone(planTransmission(probe), mayLeave ? 'hurried' : 'alone')
        : [describeUnsent(probe)];
    return this.#settle([Object.assign(probe, { isWaiting: sent[0]?.isWaiting })], sent, true);
  }

  /** Sends probes that need no route, and keeps them from the controller. Gives nothing if one would have gone to it. */
  async traceTogether<P extends OutgoingProbe>(probes: P[]): Promise<(P & Trace)[] | undefined> {
    const sent = await this.#transmitter.sendByRules(probes.map(planTransmission));
    return sent && this.#settle(probes, sent, true);
  }

  needsRoute(probe: OutgoingProbe): boolean {
    return this.#steering.needsRoute(probe);
  }

  async #send(probes: OutgoingProbe[], mayRepeat: boolean): Promise<SentProbe[]> {
    const transmissions = probes.filter(({ unsent }) => unsent === undefined).map(planTransmission);
    const sent = await this.#transmitter.send(transmissions, mayRepeat);
    if (sent.length === probes.length) return sent;
    return probes.map((probe) => (probe.unsent === undefined && sent.shift()) || describeUnsent(probe));
  }

  async #settle<P extends OutgoingProbe>(
    probes: P[],
    observed: SentProbe[],
    hasMemory: boolean,
  ): Promise<(P & Trace)[]> {
    const graph = this.#graph;
    const traces = observed.map(({ frame, journey, lostTries }) => ({
      frame,
      journey,
      lostTries,
      tree: settleTree(graph, journey),
    }));
    if (this.attachment) for (const { tree } of traces) this.attachment.checkTree(tree);
    const open = traces.filter(({ tree, journey }) => tree.unsettled.length > 0 || journey.isCut);
    const decisions: Decisions = new Map();
    const ask = () => open.flatMap(({ journey, tree }) => listNeededReplays(graph, journey, tree, decisions));
    for (let arrivals = this.attachment ? [] : ask(); arrivals.length > 0; arrivals = ask())
      await this.#replay(arrivals, decisions, hasMemory);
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
  async #replay(arrivals: Arrival[], decisions: Decisions, hasMemory: boolean): Promise<void> {
    const atSwitches = arrivals.filter((arrival) => !this.#graph.isHost(arrival.switch));
    const names = hasMemory ? [...new Set(atSwitches.map((arrival) => arrival.switch))] : [];
    const dumps = await Promise.all(names.map((name) => this.#dump(name)));
    const stateful = new Set(names.filter((_, index) => KEEPS_STATE.test(dumps[index] ?? '')));
    const distinct = new Map(arrivals.map((arrival) => [keyArrival(arrival), arrival]));
    for (const key of distinct.keys()) decisions.set(key, null);
    const asked = [...distinct].filter(
      ([, arrival]) => !stateful.has(arrival.switch) && !this.#graph.isHost(arrival.switch),
    );
    const transmissions = asked.map(([, { switch: name, port, frame }]): Transmission => {
      const peer = this.#graph.peerOf(name, port) ?? { node: name, port };
      return { source: peer.node, origin: peer, isReplay: true, makeFrame: (tag) => retagFrame(frame, tag) };
    });
    for (const [index, { journey }] of (await this.#transmitter.send(transmissions, true)).entries()) {
      // A replay that was stopped as a storm shows only some of what the switch sends.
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

function planTransmission({ from, port, header }: OutgoingProbe): Transmission {
  const origin = port === undefined ? from : { node: from, port };
  return { source: from, origin, isReplay: false, makeFrame: (tag) => buildFrame(header, tag) };
}

function describeUnsent({ from, header, unsent }: OutgoingProbe): SentProbe {
  const hosts = [{ host: from, drop: unsent }];
  const journey = { source: from, observations: [], packetIns: [], packetOuts: [], isCut: false, hosts };
  return { frame: buildFrame(header, { lab: 0, id: 0, replay: false }), journey, lostTries: 0 };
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
