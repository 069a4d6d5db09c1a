import { checkArrivesAs, checkOutcome, checkReaches } from '../../expect/delivery.ts';
import { excuseCutOfAll } from '../../expect/excuse-cut.ts';
import type { Expectation } from '../../expect/expectation.ts';
import { findDoubt, openTrial } from '../../expect/judge.ts';
import { checkAvoids, checkMaxHops, checkShortest, checkVia } from '../../expect/route.ts';
import { keyPath } from '../../expect/step-facts.ts';
import { addRemark, type Probe, type Trial, tracePath, type Verdict } from '../../expect/verdict.ts';
import type { Path } from '../../flow-tree/flow-tree.ts';
import { findOutcome } from '../../flow-tree/flow-tree.ts';
import { describePath, listNames, listSome } from '../../input/wording.ts';
import type { Graph } from '../../topology/graph.ts';

export interface DiscoveryVerdict {
  /** For each probe: what it shows to be wrong. */
  verdicts: Verdict[];
  /** Failures that belong to no single probe, such as an expected path that none took. */
  failures: string[];
  /** What `paths` asked, or the nearest set of `one-of`. */
  expected: Path[];
}

/** Checks all of a discovery's trees against an expectation. */
export function judgeDiscovery(probes: Probe[], asked: Expectation, graph: Graph): DiscoveryVerdict {
  const expect = excuseCutOfAll(asked, [...new Set(probes.map(({ from }) => from))], graph);
  const trials = probes.map(openTrial);
  const result: DiscoveryVerdict = { verdicts: trials.map(({ verdict }) => verdict), failures: [], expected: [] };
  const { failures } = result;
  const { paths, oneOf, reaches, via, shortest, arrivesAs, outcome } = expect;
  if (paths) checkDeliveredPaths(trials, 'paths', [paths], result);
  if (oneOf) checkDeliveredPaths(trials, 'one-of', oneOf, result);
  for (const trial of trials) checkClass(trial, expect, graph);

  const reached = new Set(trials.flatMap(listReached));
  const missing = Array.isArray(reaches) ? reaches.filter((host) => !reached.has(host)) : [];
  if (missing.length > 0) failures.push(`reaches: nothing reached ${listNames(missing)}`);
  for (const [key, isAsked] of Object.entries({ via, shortest, 'arrives-as': arrivesAs })) {
    if (isAsked && reached.size === 0) failures.push(`${key}: nothing was delivered`);
  }
  if (isFault(outcome) && !trials.some(({ tree }) => findOutcome(tree) === outcome)) {
    failures.push(`outcome: expected ${outcome}, but no probe had that outcome`);
  }
  return result;
}

/** An incomplete result cannot prove a claim about all traffic. `gaps` are the reasons why it is incomplete. */
export function judgeCompleteness(expect: Expectation, gaps: string[]): string[] {
  if (gaps.length === 0 || expect.complete === false || !makesClaim(expect)) return [];
  const fix = 'To judge only what was found, add "complete: false" to "expect".';
  return [`complete: an incomplete result cannot prove the expectation. ${gaps[0]}\n${fix}`];
}

function checkClass(trial: Trial, expect: Expectation, graph: Graph): void {
  const { paths, oneOf, reaches, isolated, via, avoids, maxHops, shortest, arrivesAs, outcome } = expect;
  const isDelivered = trial.delivered.length > 0;
  const doubt = findDoubt(trial);
  if (doubt === undefined) {
    if (via && isDelivered) checkVia(trial, via);
    if (maxHops !== undefined) checkMaxHops(trial, maxHops);
    if (shortest && isDelivered) checkShortest(trial, graph);
  } else {
    const asked = { paths, 'one-of': oneOf, via, 'max-hops': maxHops !== undefined, shortest };
    for (const [key, isAsked] of Object.entries(asked)) {
      if (isAsked) trial.verdict.failures.push(`${key}: cannot be judged: ${doubt}`);
    }
  }
  // Another class may reach the hosts that this one does not.
  if (Array.isArray(reaches))
    checkReaches(
      trial,
      listReached(trial).filter((host) => reaches.includes(host)),
    );
  if (isolated) checkIsolated(trial, isolated);
  if (avoids) checkAvoids(trial, avoids, graph);
  if (arrivesAs && isDelivered) checkArrivesAs(trial, arrivesAs);
  checkOutcome(trial, isFault(outcome) && findOutcome(trial.tree) !== outcome ? undefined : outcome);
}

function checkIsolated(trial: Trial, sets: string[][]): void {
  const { from, delivered, verdict } = trial;
  const own = sets.filter((set) => set.includes(from));
  const leaks = delivered.filter(({ hop }) => hop.node !== from && own.some((set) => set.includes(hop.node)));
  for (const leaf of leaks) addRemark(trial, leaf, 'leak');
  if (leaks.length > 0)
    verdict.failures.push(`isolated: ${from} reaches ${listNames(leaks.map(({ hop }) => hop.node))}`);
}

function checkDeliveredPaths(trials: Trial[], key: string, alternatives: Path[][], result: DiscoveryVerdict): void {
  const taken = trials
    .filter((trial) => findDoubt(trial) === undefined)
    .map((trial) => ({ trial, ends: trial.delivered.map((leaf) => ({ leaf, path: tracePath(trial, leaf) })) }));
  const takenIds = new Set(taken.flatMap(({ ends }) => ends.map(({ path }) => keyPath(path))));
  const comparisons = alternatives.map((listed) => {
    const byId = new Map(listed.map((path) => [keyPath(path), path]));
    const missing = [...byId].flatMap(([id, path]) => (takenIds.has(id) ? [] : [path]));
    return { listed, byId, missing, differences: 2 * missing.length + takenIds.size - byId.size };
  });
  const [nearest] = comparisons.sort((a, b) => a.differences - b.differences);
  if (!nearest) return;
  result.expected = nearest.listed;
  if (nearest.missing.length > 0) result.failures.push(`${key}: missing ${listSome(nearest.missing, describePath)}`);
  for (const { trial, ends } of taken) {
    const unexpected = ends.filter(({ path }) => !nearest.byId.has(keyPath(path)));
    if (unexpected.length === 0) continue;
    for (const { leaf } of unexpected) addRemark(trial, leaf, 'unexpected');
    trial.verdict.failures.push(`${key}: unexpected ${listSome(unexpected, ({ path }) => describePath(path))}`);
  }
}

function listReached({ delivered }: Trial): string[] {
  return delivered.map(({ hop }) => hop.node);
}

function isFault(outcome: Expectation['outcome']): boolean {
  return outcome === 'loop' || outcome === 'disconnected' || outcome === 'lost';
}

function makesClaim({ withinMs: _, knownFailure: __, excuseCut: ___, ...claims }: Expectation): boolean {
  return Object.values(claims).some((value) => value !== false);
}
