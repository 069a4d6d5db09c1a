import type { Path } from '../flow-tree/flow-tree.ts';
import type { Graph } from '../topology/graph.ts';

interface Pair {
  from: string;
  to: string | null;
}

/** What the probes of one step share. */
export interface StepFacts {
  graph: Graph;
  /** Picks, from a step's list of paths, those that this probe is expected to take. */
  selectPaths(listed: Path[], probe: Pair): Path[];
}

/** The listed paths of one source. */
interface Share {
  byDestination: Map<string | null, Path[]>;
  /** For the probes with no paths of their own. */
  rest: Path[];
}

type Destinations = Map<string, Set<string | null>>;

export function describeStep(pairs: readonly Pair[], graph: Graph): StepFacts {
  let destinations: Destinations | undefined;
  const shared = new Map<Path[], Map<string, Share>>();
  return {
    graph,
    selectPaths(listed, { from, to }) {
      destinations ??= groupDestinations(pairs);
      const shares = shared.get(listed) ?? sharePaths(listed, destinations);
      shared.set(listed, shares);
      const share = shares.get(from);
      return share?.byDestination.get(to) ?? share?.rest ?? [];
    },
  };
}

function groupDestinations(pairs: readonly Pair[]): Destinations {
  const destinations: Destinations = new Map();
  for (const { from, to } of pairs) destinations.set(from, (destinations.get(from) ?? new Set<Pair['to']>()).add(to));
  return destinations;
}

function sharePaths(listed: Path[], destinations: Destinations): Map<string, Share> {
  const shares = new Map<string, Share>();
  for (const from of destinations.keys()) shares.set(from, { byDestination: new Map(), rest: [] });
  const unsent: Path[] = [];
  for (const path of new Map(listed.map((path) => [keyPath(path), path])).values()) {
    const [from = '', end = ''] = [path[0], path.at(-1)];
    const share = shares.get(from);
    if (!share) unsent.push(path);
    else if (!destinations.get(from)?.has(end)) share.rest.push(path);
    else if (share.byDestination.has(end)) share.byDestination.get(end)?.push(path);
    else share.byDestination.set(end, [path]);
  }
  // A path that belongs to no probe is expected of the first one, since otherwise it would never be checked.
  for (const [from, { byDestination, rest }] of shares) {
    const ends = destinations.get(from) ?? new Set();
    const [first = null] = ends;
    const unclaimed = byDestination.size === ends.size ? rest : [];
    byDestination.set(first, [...(byDestination.get(first) ?? rest), ...unclaimed, ...unsent.splice(0)]);
  }
  return shares;
}

/** Makes a map key for a path. The separator is a control character, which no node's name can hold. */
export function keyPath(path: Path): string {
  return path.join('\n');
}
