import type { Path } from '../flow-tree/flow-tree.ts';
import { groupBy } from '../input/collections.ts';
import type { DiscoveryGroup } from '../steps/discover/result.ts';
import { formatShare } from '../steps/probe/flows.ts';
import type { ScenarioReport } from './report.ts';

/** What can be compared between runs: a probe's tree, or all that a discovery found from one host. */
export interface ComparableTree {
  step: number;
  title: string;
  /** Sorted paths; in a discovery, each with its traffic, and with `flows`, with its share. */
  lines: string[];
  outcome?: string;
  groups?: DiscoveryGroup[];
}

/** Keyed by step, ends and packet. A discovery's own probes are left out: which are sent depends on the tables. */
export function listObserved({
  steps,
  probes,
  traces = [],
  watches = [],
}: ScenarioReport): Map<string, ComparableTree> {
  const observed: [string, ComparableTree][] = [];
  const grouped = new Set(steps.filter(({ discovery, flows }) => discovery || flows).map(({ step }) => step));
  for (const { step, from, to, packet, paths, outcome } of probes) {
    if (grouped.has(step)) continue;
    const title = `${to === null ? from : `${from} → ${to}`}  ${packet}`;
    observed.push([JSON.stringify([step, from, to, packet]), { step, title, lines: spellPaths(paths), outcome }]);
  }
  for (const { step, kind, from, to, packet, paths, outcome } of traces) {
    // Whether a host asks for a MAC address depends on what it happens to remember.
    if (kind.startsWith('arp')) continue;
    const title = `${to === null ? from : `${from} → ${to}`}  ${packet}`;
    observed.push([JSON.stringify([step, kind, from, to]), { step, title, lines: spellPaths(paths), outcome }]);
  }
  for (const { step, from, to, phases } of watches) {
    // Which trees show on the way depends on timing, so only the first and the last are compared.
    const known = phases.filter(({ outcome }) => outcome !== 'unknown');
    for (const [when, phase] of Object.entries({ first: known[0], last: known.at(-1) })) {
      if (phase === undefined) continue;
      const title = `watch ${to === null ? from : `${from} → ${to}`}  ${when} tree`;
      const tree = { step, title, lines: spellPaths(phase.paths), outcome: phase.outcome };
      observed.push([JSON.stringify([step, title]), tree]);
    }
  }
  for (const { step, title, discovery, flows } of steps) {
    if (flows) {
      const lines = flows.trees.map(
        ({ paths, count }) => `${spellPaths(paths).join(', ')}  ${formatShare(count, flows.total)}`,
      );
      observed.push([JSON.stringify([step, title]), { step, title, lines: lines.sort() }]);
    }
    for (const [from, groups] of groupBy(discovery?.groups ?? [], (group) => group.from)) {
      const lines = groups.map(({ paths, packet, isExample }) => {
        return `${spellPaths(paths).join(', ')}${isExample ? '' : `  for ${packet}`}`;
      });
      observed.push([
        JSON.stringify([step, from]),
        { step, title: `discover from ${from}`, lines: lines.sort(), groups },
      ]);
    }
  }
  return keyEach(observed.sort(([, a], [, b]) => a.step - b.step));
}

/** Numbers repeated keys, so that the second in one run is compared with the second in another. */
export function keyEach<T>(entries: [string, T][]): Map<string, T> {
  const counts = new Map<string, number>();
  return new Map(
    entries.map(([key, item]) => [`${counts.set(key, (counts.get(key) ?? 0) + 1).get(key)} ${key}`, item]),
  );
}

export function spellPaths(paths: Path[]): string[] {
  return paths.map((path) => path.join(' → ')).sort();
}
