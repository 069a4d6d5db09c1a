import type { Expectation } from '../../expect/expectation.ts';
import { describeStep, judgeProbe } from '../../expect/judge.ts';
import { type FlowTree, findOutcome } from '../../flow-tree/flow-tree.ts';
import type { Graph } from '../../topology/graph.ts';
import { reportProbe } from '../probe/report-probe.ts';
import type { ProbeReport } from '../probe/result.ts';
import type { WatchStep } from './step.ts';
import { hasArrived, type Sample } from './timeline.ts';

/** How long the tree must stay the same, after the last step, for the network to count as settled. */
const STEADY_MS = 200;
const DEFAULT_WITHIN_MS = 5000;

export interface KnownProbe {
  frame: Uint8Array;
  tree: FlowTree;
}

/** Judges a watch's probes as they come. It keeps two numbers for each, and one report for each distinct tree. */
export class WatchLog {
  readonly samples: Sample[] = [];
  readonly trees: ProbeReport[] = [];
  /** The last probe whose tree is known, with its position in `samples`. */
  last: (KnownProbe & { position: number }) | undefined;
  slowestMs = 0;
  readonly #step: WatchStep;
  readonly #index: number;
  readonly #positions = new Map<string, number>();
  #changedMs = 0;
  #hasEverArrived = false;

  constructor(step: WatchStep, index: number) {
    this.#step = step;
    this.#index = index;
  }

  /** `graphs` are the states that the links may have been in while the probe travelled. It need fit only one. */
  add(atMs: number, probe: KnownProbe | undefined, graphs: Graph[]): void {
    const report = probe && this.#judgeAlways(probe, graphs);
    const tree = report && this.#store(report);
    for (const { egressNs } of report?.outcome === 'delivered' ? report.tree : []) {
      this.slowestMs = Math.max(this.slowestMs, (egressNs ?? 0) / 1e6);
    }
    if (tree !== this.samples.at(-1)?.tree) this.#changedMs = atMs;
    const position = this.samples.push({ atMs, tree }) - 1;
    if (probe) this.last = { ...probe, position };
  }

  /** A copy of this probe was seen after its tree had been built. */
  forget(position: number): void {
    const sample = this.samples[position];
    if (sample && this.trees[sample.tree ?? -1]?.outcome !== 'loop') sample.tree = undefined;
  }

  /** Whether the tree has stopped changing since the steps ended. */
  isSteady(endedMs: number): boolean {
    const { atMs = 0, tree } = this.samples.at(-1) ?? {};
    return tree !== undefined && atMs - Math.max(endedMs, this.#changedMs) >= STEADY_MS;
  }

  /** Whether there is nothing more to wait for: a steady tree that is as expected, or the end of the time allowed. */
  isOver(endedMs: number, graph: Graph): boolean {
    const { outageMs, finally: expected } = this.#step;
    const withinMs = expected?.withinMs ?? Math.max(DEFAULT_WITHIN_MS, outageMs ?? 0);
    if ((this.samples.at(-1)?.atMs ?? 0) > endedMs + Math.max(withinMs, STEADY_MS)) return true;
    if (!this.last || !this.isSteady(endedMs)) return false;
    const probe = this.judge(this.last, expected ?? {}, graph);
    const shouldArrive = outageMs !== undefined || (expected === undefined && this.#hasEverArrived);
    return (expected === undefined || probe.failures.length === 0) && (!shouldArrive || hasArrived(probe));
  }

  judge({ frame, tree }: KnownProbe, expect: Expectation, graph: Graph): ProbeReport {
    const { from, to, packet } = this.#step;
    const sent = { step: this.#index, from, to, packet: packet.text, frame, tree };
    // What a link loses is part of the outage, and no failure by itself.
    const terms: Expectation = findOutcome(tree) === 'lost' ? { outcome: 'lost', ...expect } : expect;
    const report = reportProbe(sent, judgeProbe(sent, terms, describeStep([sent], graph)));
    for (const [index, hop] of report.tree.entries())
      if (hop.end && tree.hops[index]?.toController) hop.controller = true;
    return report;
  }

  #judgeAlways(probe: KnownProbe, graphs: Graph[]): ProbeReport {
    const isDelivered = probe.tree.hops.some(({ end }) => end === 'delivered');
    const expect = (isDelivered && this.#step.always) || {};
    const reports = (expect.shortest ? graphs : graphs.slice(-1)).map((graph) => this.judge(probe, expect, graph));
    return reports.reduce((best, one) => (one.failures.length < best.failures.length ? one : best));
  }

  #store(report: ProbeReport): number {
    const { outcome, ambiguous, failures, tree } = report;
    // How far a storm spreads before it is stopped differs for each probe, and means nothing.
    const shape =
      outcome === 'loop'
        ? [...new Set(tree.filter(({ end }) => end === 'delivered').map(({ node }) => node))].sort()
        : tree.map((hop) => [hop.node, hop.parent, hop.inPort, hop.end, hop.rewrite, hop.controller]);
    const key = JSON.stringify([outcome, ambiguous, failures, shape]);
    const known = this.#positions.get(key);
    if (known !== undefined) return known;
    this.#hasEverArrived ||= hasArrived(report);
    this.#positions.set(key, this.trees.length);
    return this.trees.push(report) - 1;
  }
}
