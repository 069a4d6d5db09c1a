import { type FlowTree, findOutcome } from '../../lib/flow-tree/flow-tree.ts';
import { settleTree } from '../../lib/flow-tree/settle.ts';
import { buildFrame } from '../../lib/packet/frame.ts';
import type { Graph } from '../../lib/topology/graph.ts';
import type { Agent } from '../agent/agent.ts';
import type { Remote } from '../sandbox/calls.ts';
import { LabError } from '../sandbox/lab-error.ts';
import type { OutgoingProbe, Steering } from './steering.ts';
import type { Transmitter } from './transmitter.ts';

export interface WatchTrace {
  /** When it was sent and last seen, on the clock of `readClockMs`. */
  sentMs: number;
  seenMs: number;
  frame: Uint8Array;
  /** Absent if flowtree lost track of the probe. */
  tree?: FlowTree;
}

interface Parts {
  agent: Remote<Agent>;
  transmitter: Transmitter;
  steering: Steering;
  graph: Graph;
  nonce: number;
}

/** Has the agent send one probe steadily, and builds the trees. Nothing is replayed: the rules may have changed since. */
export class Watcher {
  readonly #parts: Parts;
  #source = '';

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async start(probe: OutgoingProbe, everyMs: number): Promise<void> {
    const { agent, steering, graph, nonce } = this.#parts;
    await steering.steer([probe]);
    const { from, port = graph.portsOf(from)[0], header, unsent } = probe;
    if (unsent !== undefined || port === undefined) {
      throw new LabError(`the watch cannot start, since ${from} cannot send its probe: ${unsent ?? 'it has no link'}`);
    }
    this.#source = from;
    const frame = buildFrame(header, { lab: nonce, id: 0, replay: false });
    await agent('startWatch', { node: from, port }, frame, everyMs, nonce);
  }

  /** The probes since the last call, in order. `late` numbers earlier ones whose trees have proved incomplete. */
  async collect(isLast: boolean): Promise<{ traces: WatchTrace[]; late: number[]; hasCutCopy: boolean }> {
    const { agent, transmitter, graph } = this.#parts;
    const { probes, ...rest } = await agent('collectWatch', isLast);
    const traces = probes.map(({ sentMs, seenMs, frame, record }) => {
      const tree = settleTree(graph, transmitter.unpack(record, this.#source, frame).journey);
      // A loop that was seen is a loop, whatever else was missed.
      const isKnown = findOutcome(tree) === 'loop' || !(record.isLost || record.isCut);
      return { sentMs, seenMs, frame, ...(isKnown && { tree }) };
    });
    return { traces, ...rest };
  }
}
