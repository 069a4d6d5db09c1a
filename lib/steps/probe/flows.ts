import type { Share } from '../../expect/expectation.ts';
import { groupBy } from '../../input/collections.ts';
import type { FlowsReport, ProbeReport } from './result.ts';

const UDP_HINT = ' (by default, a select group of Open vSwitch does not hash UDP ports)';
const ROUNDING = 1e-9;

/** Counts how a step's flows divided, and checks that against `shares`. The first probe is at `offset` in the report. */
export function judgeFlows(probes: ProbeReport[], shares: Share[], offset: number) {
  const total = probes.length;
  const positions = new Map(probes.map((probe, index) => [probe, offset + index]));
  const trees = groupByTree(probes).map(({ probe, count }) => {
    const { from, to, outcome, paths } = probe;
    return { from, to, outcome, paths, count, probe: positions.get(probe) ?? offset };
  });
  const counted = shares.map((share) => {
    const { name, min, max } = share;
    const count = probes.filter((probe) => touches(probe, share)).length;
    const percent = (100 * count) / total;
    return { name, min, max, count, holds: percent >= min - ROUNDING && percent <= max + ROUNDING };
  });
  const hasGroup = probes[0]?.tree.some(({ rules }) => rules?.some((rule) => rule.includes('group:')));
  const hint = trees.length === 1 && hasGroup && /\budp\b/.test(probes[0]?.header ?? '') ? UDP_HINT : '';
  const failures = counted
    .filter(({ holds }) => !holds)
    .map(
      (share) =>
        `shares: ${share.name} got ${formatShare(share.count, total)} (${share.count} of ${total} flows), not ${formatRange(share)}${hint}`,
    );
  // A copy that flowtree lost track of may have passed anywhere.
  const unsure = probes.filter(
    ({ outcome, tree }) => outcome === 'disconnected' || tree.some(({ end }) => end === 'cut'),
  );
  if (shares.length > 0 && unsure.length > 0)
    failures.push(`shares: cannot be judged: the trees of ${unsure.length} flows are not whole`);
  const flows: FlowsReport = { total, trees, shares: counted };
  return { flows, failures };
}

/** Each distinct tree once, the commonest first. A failing probe stands for its tree if there is one. */
export function groupByTree(probes: ProbeReport[]): { probe: ProbeReport; count: number }[] {
  const hasFailed = ({ failures, knownFailures = [] }: ProbeReport) => failures.length + knownFailures.length > 0;
  return [...groupBy(probes, (probe) => `${probe.to} ${keyTree(probe)}`).values()]
    .map((alike) => ({ probe: alike.find(hasFailed) ?? (alike[0] as ProbeReport), count: alike.length }))
    .sort((a, b) => b.count - a.count);
}

/** One probe for each pair and set of paths, in an order that does not depend on the shares: what a snapshot stores. */
export function listDistinctPaths(probes: ProbeReport[]): ProbeReport[] {
  const groups = groupBy(probes, ({ from, to, paths, ambiguous }) => JSON.stringify([from, to, paths, ambiguous]));
  return [...groups].sort(([a], [b]) => (a < b ? -1 : 1)).flatMap(([, alike]) => alike.slice(0, 1));
}

/** Equal for probes with the same tree, rewrites included. */
export function keyTree({ tree, outcome, ambiguous }: ProbeReport): string {
  const hops = tree.map(({ node, parent, inPort, rewrite, end }) => [node, parent, inPort, rewrite, end]);
  return JSON.stringify([outcome, ambiguous, hops]);
}

export function formatShare(count: number, total: number): string {
  const percent = (100 * count) / total;
  // A few flows must not be rounded away to 0% or 100%.
  return `${Number(percent.toFixed(Math.min(percent, 100 - percent) < 0.1 ? 4 : 1))}%`;
}

export function formatRange({ min, max }: { min: number; max: number }): string {
  return min === max ? `${min}%` : `${min}%..${max}%`;
}

function touches({ tree }: ProbeReport, { name, links }: Share): boolean {
  const ports = links?.flatMap(({ a, b }) => [a, b]);
  return tree.some(
    ({ node, inPort, end }) =>
      ports?.some((port) => port.node === node && port.port === inPort) ?? (node === name && end !== 'lost'),
  );
}
