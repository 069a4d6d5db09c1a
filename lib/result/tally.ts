import { listMetrics, type Metrics } from '../metrics/metrics.ts';
import type { HopReport, ProbeReport, TraceReport } from '../steps/probe/result.ts';
import type { Graph } from '../topology/graph.ts';

type Followed = ProbeReport & Partial<Pick<TraceReport, 'kind' | 'count'>>;

/** The sums behind the metrics of a step or a scenario. A sum that cannot be known is NaN, and so stays unknown. */
export class Tally {
  readonly #sums = { packets: 0, copies: 0, deliveries: 0, hops: 0, stretch: 0 };
  #firstPacketMs: number | undefined;
  #outageMs: number | undefined;

  /** `graph` has the links that were up when these packets were sent. */
  addTrees(trees: Followed[], graph: Graph): void {
    const sums = this.#sums;
    for (const { from, to, tree, paths, outcome, ambiguous, kind, count = 1 } of trees) {
      if (kind?.startsWith('arp')) continue;
      const deliveries = listDeliveries(tree, to);
      this.#firstPacketMs ??= measureDelayMs(deliveries);
      // A looping packet has no last copy, and the other two kinds of tree do not say how its copies went.
      const weight = ambiguous || outcome === 'loop' || outcome === 'disconnected' ? Number.NaN : count;
      sums.packets += weight;
      sums.copies += weight * paths.length;
      if (Number.isNaN(weight)) sums.deliveries = Number.NaN;
      for (const leaf of deliveries) {
        const hops = countHops(tree, leaf);
        sums.deliveries += weight;
        sums.hops += weight * hops;
        sums.stretch += (weight * hops) / (graph.distance(from, leaf.node) ?? Number.NaN);
      }
    }
  }

  addOutage(outageMs = Number.NaN): void {
    this.#outageMs = Math.max(this.#outageMs ?? 0, outageMs);
  }

  add(other: Tally): void {
    for (const key of ['packets', 'copies', 'deliveries', 'hops', 'stretch'] as const)
      this.#sums[key] += other.#sums[key];
    this.#firstPacketMs ??= other.#firstPacketMs;
    if (other.#outageMs !== undefined) this.addOutage(other.#outageMs);
  }

  /** Joins the sums with what was counted on the lab, and leaves out all that is not known. */
  finish(counted: Metrics): Metrics {
    const { packets, copies, deliveries, hops, stretch } = this.#sums;
    const means = { meanHops: hops / deliveries, stretch: stretch / deliveries, copies: copies / packets };
    const all = { ...counted, ...means, firstPacketMs: this.#firstPacketMs, outageMs: this.#outageMs };
    // Nine places take off the error of adding fractions, and still show one stray hop among a million packets.
    const known = listMetrics(all).filter(([, value]) => Number.isFinite(value));
    return Object.fromEntries(known.map(([name, value]) => [name, Math.round(value * 1e9) / 1e9]));
  }
}

/** The copies that reached the destination or, if none did, those that reached any host but their sender. */
function listDeliveries(tree: HopReport[], to: string | null): HopReport[] {
  const all = tree.filter(({ end, node }) => end === 'delivered' && node !== tree[0]?.node);
  return all.length > 1 && all.some(({ node }) => node === to) ? all.filter(({ node }) => node === to) : all;
}

function countHops(tree: HopReport[], leaf: HopReport): number {
  let hops = 0;
  for (let parent = leaf.parent; parent !== null; parent = tree[parent]?.parent ?? null) hops++;
  return hops;
}

function measureDelayMs(deliveries: HopReport[]): number {
  return deliveries.reduce((least, hop) => Math.min(least, hop.ingressNs ?? hop.egressNs ?? Infinity), Infinity) / 1e6;
}
