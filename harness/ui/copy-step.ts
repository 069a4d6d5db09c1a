import { stringify } from 'yaml';
import type { Path } from '../../lib/flow-tree/flow-tree.ts';
import type { ProbeReport } from '../../lib/steps/probe/result.ts';
import type { StepResult } from '../steps/performer.ts';
import type { WrittenStep } from './build-step.ts';

/** The step as an item of `steps`, expecting what was seen. */
export function copyStep({ key, value }: WrittenStep, result: StepResult): string {
  const item = { [key]: typeof value === 'string' ? value : { ...value, expect: expectResult(result) } };
  return stringify([item], { lineWidth: 0 }).replace(/^(?=.)/gm, '  ');
}

function expectResult({ step, probes, traces }: StepResult) {
  if (step.discovery) return expectDiscovery(probes, step.discovery.complete);
  if (probes[0]) return expectProbe(probes[0]);
  if (step.status === 'failed') return { answered: false };
  const [request, reply] = traces.map(expectProbe);
  return { request, reply };
}

function expectProbe(probe: ProbeReport) {
  const { outcome, paths } = probe;
  return { outcome, ...(hasSurePaths(probe) ? { paths: writePaths(paths) } : { reaches: listReached([probe]) }) };
}

function expectDiscovery(probes: ProbeReport[], isComplete: boolean) {
  const paths = writePaths(probes.flatMap(listDeliveredPaths));
  const faults = ['loop', 'disconnected', 'lost'].filter((fault) => probes.some(({ outcome }) => outcome === fault));
  return {
    outcome: faults[0],
    ...(paths.length > 0 && probes.every(hasSurePaths) ? { paths } : { reaches: listReached(probes) }),
    ...(!isComplete && { complete: false }),
    ...(faults.length > 1 && { 'known-failure': 'some traffic loops, and some is disconnected' }),
  };
}

function hasSurePaths({ ambiguous, tree, paths }: ProbeReport): boolean {
  return !ambiguous && paths.length > 0 && tree.every(({ end }) => end !== 'cut');
}

function listDeliveredPaths({ tree }: ProbeReport): Path[] {
  const trace = (position: number | null): Path => {
    const hop = position === null ? undefined : tree[position];
    return hop ? [...trace(hop.parent), hop.node] : [];
  };
  return tree.flatMap(({ end }, position) => (end === 'delivered' ? [trace(position)] : []));
}

export function listReached(probes: ProbeReport[]): string[] {
  const delivered = probes.flatMap(({ tree }) => tree.filter(({ end }) => end === 'delivered'));
  return [...new Set(delivered.map(({ node }) => node))];
}

function writePaths(paths: Path[]): string[] {
  return [...new Set(paths.map((path) => path.join(' -> ')))];
}
