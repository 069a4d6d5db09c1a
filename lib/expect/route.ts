import { countOf, describePath, listNames, listSome } from '../input/wording.ts';
import { formatLink, type Link } from '../topology/data-plane.ts';
import type { Graph } from '../topology/graph.ts';
import type { Expectation } from './expectation.ts';
import { addRemark, type Leaf, type Trial, tracePath } from './verdict.ts';

export function checkVia(trial: Trial, nodes: string[]): void {
  const { delivered, verdict } = trial;
  if (delivered.length === 0) verdict.failures.push('via: nothing was delivered');
  const misses = delivered.flatMap((leaf) => {
    const path = tracePath(trial, leaf);
    const missed = nodes.filter((node) => !path.includes(node));
    if (missed.length === 0) return [];
    addRemark(trial, leaf, `not via ${listNames(missed)}`);
    return [{ path, missed }];
  });
  if (misses.length === 0) return;
  const described = listSome(misses, ({ path, missed }) => `${describePath(path)} (not via ${listNames(missed)})`);
  verdict.failures.push(`via: delivered by ${described}`);
}

export function checkAvoids(trial: Trial, { nodes, links }: NonNullable<Expectation['avoids']>, graph: Graph): void {
  const touched = new Set<string>();
  const touch = (node: string, port: number | null): string | undefined => {
    const link = port === null || links.length === 0 ? undefined : graph.linkAt(node, port);
    const byLink = link && links.some((avoided) => isSameLink(avoided, link)) ? formatLink(link) : undefined;
    const byNode = nodes.includes(node) ? node : undefined;
    if (byLink !== undefined) touched.add(byLink);
    if (byNode !== undefined) touched.add(byNode);
    return byLink ?? byNode;
  };
  const firstTouched: (string | undefined)[] = [];
  for (const { node, inPort, parent, escapes } of trial.tree.hops) {
    let here = touch(node, inPort);
    for (const escaped of escapes ?? []) here = touch(escaped.node, escaped.inPort) ?? here;
    firstTouched.push((parent === null ? undefined : firstTouched[parent]) ?? here);
  }
  // A stray is a copy too, although no path leads to it.
  for (const stray of trial.tree.strays) touch(stray.switch, stray.port);
  if (touched.size === 0) return;
  for (const leaf of trial.leaves) {
    if (firstTouched[leaf.index] !== undefined) addRemark(trial, leaf, `touches ${firstTouched[leaf.index]}`);
  }
  trial.verdict.failures.push(`avoids: a copy touched ${listNames(touched)}`);
}

export function checkMaxHops(trial: Trial, limit: number): void {
  const lengthOf = measureLeaves(trial);
  const long = trial.leaves.filter((leaf) => lengthOf(leaf) > limit);
  if (long.length === 0) return;
  for (const leaf of long) addRemark(trial, leaf, countOf(lengthOf(leaf), 'hop'));
  const described = listSome(long, (leaf) => `${describePath(tracePath(trial, leaf))} has ${lengthOf(leaf)}`);
  trial.verdict.failures.push(`max-hops: expected at most ${countOf(limit, 'hop')}, but ${described}`);
}

export function checkShortest(trial: Trial, graph: Graph): void {
  const { from, to } = trial;
  const fail = (message: string) => void trial.verdict.failures.push(`shortest: ${message}`);
  if (to !== null && graph.distance(from, to) === undefined) {
    fail(`${to} is unreachable from ${from} over the links that are up`);
    return;
  }
  const arrivals = to === null ? trial.delivered : trial.delivered.filter(({ hop }) => hop.node === to);
  if (arrivals.length === 0) fail(to === null ? 'nothing was delivered' : `nothing was delivered to ${to}`);
  if (to !== null && arrivals.length > 1) {
    fail(`${arrivals.length} copies were delivered to ${to}, not one`);
    for (const leaf of arrivals) addRemark(trial, leaf, 'duplicate');
  }
  const lengthOf = measureLeaves(trial);
  const long = arrivals.filter((leaf) => lengthOf(leaf) !== graph.distance(from, leaf.hop.node));
  for (const leaf of long) addRemark(trial, leaf, 'not shortest');
  const describe = (leaf: Leaf) => {
    const distance = graph.distance(from, leaf.hop.node);
    const best = distance === undefined ? 'no links that are up lead there' : `the shortest has ${distance}`;
    return `${describePath(tracePath(trial, leaf))} has ${countOf(lengthOf(leaf), 'hop')} where ${best}`;
  };
  if (long.length > 0) fail(listSome(long, describe));
}

/** Counts the links from the source. */
function measureLeaves({ tree }: Trial): (leaf: Leaf) => number {
  const depths: number[] = [];
  for (const { parent } of tree.hops) depths.push(parent === null ? 0 : (depths[parent] ?? 0) + 1);
  return ({ index }) => depths[index] ?? 0;
}

/** A port has only one link, so comparing one end is enough. */
function isSameLink({ a }: Link, other: Link): boolean {
  return [other.a, other.b].some(({ node, port }) => node === a.node && port === a.port);
}
