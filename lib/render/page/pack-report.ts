import type { Report, ScenarioReport, StepReport } from '../../result/report.ts';
import type { HopReport, ProbeReport } from '../../steps/probe/result.ts';
import type { WatchReport } from '../../steps/watch/result.ts';
import { type HopShape, joinTraces, type PageData, type PageProbe, type PageScenario, rankProbe } from './page-data.ts';
import type { TreeFiles } from './tree-files.ts';

const MAX_PROBES = 20_000;
/** The page's limit on hops and nodes of expected paths, together. */
const MAX_NODES = 300_000;
const MAX_GROUPS = 1000;
const MAX_PHASES = 2000;

/** What lies in a scenario's folder. */
export interface Folder {
  files: string[];
  trees: TreeFiles;
}

export function packReport(report: Report, folders: Folder[]): PageData {
  const topologies = new Pool<ScenarioReport['topology']>();
  const texts = new Pool<string>();
  const shapes = new ShapePool();
  const joined = report.scenarios.map(joinTraces);
  const chosen = chooseProbes(joined);
  const scenarios = joined.map((scenario, index): PageScenario => {
    const { files = [], trees } = folders[index] ?? {};
    const probes = (chosen[index] ?? []).map((position): PageProbe => {
      const probe = scenario.probes[position] as ProbeReport;
      const { step, from, to, packet, header, outcome, failures, knownFailures, expected, strays, isExample } = probe;
      const hops: PageProbe[7] = [];
      for (const hop of probe.tree) hops.push(shapes.add(hop), hop.parent, hop.egressNs, hop.ingressNs);
      const rare: PageProbe[8] = { knownFailures, expected, strays, isExample, file: trees?.byProbe[position] };
      if (failures.length > 0) rare.failures = failures;
      if (probe.exceptions) rare.exceptions = probe.exceptions;
      if (probe.ambiguous) rare.ambiguous = true;
      return [position, step, from, to, texts.add(packet, packet), texts.add(header, header), outcome, hops, rare];
    });
    const totals = {
      probes: scenario.probes.length,
      failed: scenario.probes.filter(({ failures }) => failures.length > 0).length,
      groups: scenario.steps.reduce((sum, { discovery }) => sum + (discovery?.groups.length ?? 0), 0),
    };
    const topology = topologies.add(JSON.stringify(scenario.topology), scenario.topology);
    const steps = scenario.steps.map((step) => cutGroups(step, scenario.probes));
    return {
      ...scenario,
      watches: scenario.watches?.map(cutPhases),
      topology,
      steps,
      probes,
      totals,
      files,
      treesNote: trees?.note,
    };
  });
  return { ...report, scenarios, topologies: topologies.items, shapes: shapes.items, texts: texts.items };
}

/** Chooses each scenario's probes for the page, by position: failures first, and round-robin over the scenarios. */
function chooseProbes(scenarios: ScenarioReport[]): number[][] {
  const chosen = scenarios.map((): number[] => []);
  let [probesLeft, nodesLeft] = [MAX_PROBES, MAX_NODES];
  for (const rank of [0, 1, 2]) {
    let queues = scenarios.map(({ probes }, index) => {
      const positions = [...probes.keys()].filter((position) => rankProbe(probes[position] as ProbeReport) === rank);
      return { probes, positions, taken: chosen[index] ?? [] };
    });
    for (let round = 0; queues.length > 0; round++) {
      queues = queues.filter(({ positions }) => round < positions.length);
      for (const { probes, positions, taken } of queues) {
        if (probesLeft-- <= 0 || nodesLeft <= 0) return chosen;
        const position = positions[round] as number;
        const { tree, expected = [] } = probes[position] as ProbeReport;
        nodesLeft -= expected.reduce((sum, path) => sum + path.length, tree.length);
        taken.push(position);
      }
    }
  }
  return chosen;
}

/** Each group keeps one probe, a failing one if it has any. */
function cutGroups(step: StepReport, probes: ProbeReport[]): StepReport {
  if (!step.discovery) return step;
  const rank = (position = -1) => (probes[position] ? rankProbe(probes[position]) : 2);
  const groups = step.discovery.groups
    .map((group) => ({ ...group, probes: group.probes.toSorted((a, b) => rank(a) - rank(b)).slice(0, 1) }))
    .sort((a, b) => rank(a.probes[0]) - rank(b.probes[0]))
    .slice(0, MAX_GROUPS);
  return { ...step, discovery: { ...step.discovery, groups } };
}

function cutPhases(watch: WatchReport): WatchReport {
  if (watch.phases.length <= MAX_PHASES) return watch;
  // Trees are numbered in the order that they first appear.
  return { ...watch, phases: watch.phases.slice(0, MAX_PHASES), trees: watch.trees.slice(0, MAX_PHASES) };
}

class Pool<T> {
  readonly items: T[] = [];
  readonly #positions = new Map<string, number>();

  add(key: string, item: T): number {
    if (!this.#positions.has(key)) this.#positions.set(key, this.items.push(item) - 1);
    return this.#positions.get(key) as number;
  }
}

/** Stores each distinct hop once. It compares fields, since a text key for every hop would be too slow. */
class ShapePool {
  readonly items: HopShape[] = [];
  readonly #byNode = new Map<string, Map<string | undefined, number[]>>();

  add(hop: HopReport): number {
    const byRule = this.#byNode.get(hop.node) ?? new Map<string | undefined, number[]>();
    if (byRule.size === 0) this.#byNode.set(hop.node, byRule);
    const rule = hop.rules?.at(-1);
    const recent = byRule.get(rule) ?? [];
    for (const position of recent) if (isAlike(this.items[position] as HopShape, hop)) return position;
    const { parent: _parent, egressNs: _egress, ingressNs: _ingress, ...shape } = hop;
    byRule.set(rule, [this.items.length, ...recent.slice(0, 31)]);
    return this.items.push(shape) - 1;
  }
}

function isAlike(a: HopShape, b: HopShape): boolean {
  return (
    a.inPort === b.inPort &&
    a.outPort === b.outPort &&
    a.end === b.end &&
    a.local === b.local &&
    a.controllerDid === b.controllerDid &&
    a.remark === b.remark &&
    a.cause === b.cause &&
    a.rewrite === b.rewrite &&
    a.caveat === b.caveat &&
    a.unknown === b.unknown &&
    a.controller === b.controller &&
    a.surprise === b.surprise &&
    isSameList(a.leftFor, b.leftFor) &&
    isSameList(a.rules, b.rules) &&
    isSameList(a.sources, b.sources)
  );
}

function isSameList(a: unknown[] | undefined, b: unknown[] | undefined): boolean {
  return a === b || (a?.length === b?.length && a?.every((item, index) => item === b?.[index]) === true);
}
