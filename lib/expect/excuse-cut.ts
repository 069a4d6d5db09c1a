import { findOutcome, listAllHops, listPaths, type Path } from '../flow-tree/flow-tree.ts';
import type { Graph } from '../topology/graph.ts';
import type { Expectation } from './expectation.ts';
import type { Probe } from './verdict.ts';

/**
 * With `excuse-cut`: what is left of an expectation once hosts that are cut off from the sender need not be reached.
 * Nothing that forbids is taken out, so a loop or a leak still fails.
 */
export function excuseCut(expect: Expectation, { from, to, tree }: Probe, graph: Graph): Expectation {
  if (!expect.excuseCut) return expect;
  const isCut = (node: string) => graph.isCutOff(from, node);
  const targets = listTargets(expect, from, to, graph);
  if (!targets.some(isCut)) return expect;
  if (targets.every(isCut) && !listAllHops(tree).some(({ end }) => end === 'delivered')) {
    const { avoids, maxHops, outcome } = expect;
    return { avoids, maxHops, outcome: outcome === findOutcome(tree) ? outcome : undefined };
  }
  // A listed path to a host that is cut off may stop anywhere on its way.
  const shorten = (paths: Path[]) =>
    paths.flatMap((path) =>
      path[0] === from && isCut(path.at(-1) ?? '')
        ? listPaths(tree).filter((taken) => taken.every((node, at) => node === path[at]))
        : [path],
    );
  return {
    ...expect,
    reaches: expect.reaches && (expect.reaches.length > 0 ? targets.filter((host) => !isCut(host)) : []),
    paths: expect.paths && shorten(expect.paths),
    oneOf: expect.oneOf?.map(shorten),
    shortest: expect.shortest && (to === null || !isCut(to)),
  };
}

/** As `excuseCut`, for a discovery, which may reach a host from any of its senders. */
export function excuseCutOfAll(expect: Expectation, senders: string[], graph: Graph): Expectation {
  if (!expect.excuseCut) return expect;
  const isCut = (host: string) => {
    const others = senders.filter((from) => from !== host);
    return others.length > 0 && others.every((from) => graph.isCutOff(from, host));
  };
  const isAlone = (from: string) => graph.plane.hosts.every(({ name }) => name === from || graph.isCutOff(from, name));
  if (senders.length > 0 && graph.plane.hosts.length > 1 && senders.every(isAlone)) {
    return { avoids: expect.avoids, maxHops: expect.maxHops };
  }
  const keepJoined = (paths: Path[]) => paths.filter((path) => !graph.isCutOff(path[0] ?? '', path.at(-1) ?? ''));
  return {
    ...expect,
    reaches: Array.isArray(expect.reaches) ? expect.reaches.filter((host) => !isCut(host)) : expect.reaches,
    paths: expect.paths && keepJoined(expect.paths),
    oneOf: expect.oneOf?.map(keepJoined),
  };
}

/** The hosts that a probe is meant for. Where nothing names them, it may be meant for any. */
function listTargets({ reaches, paths = [], oneOf = [] }: Expectation, from: string, to: string | null, graph: Graph) {
  if (Array.isArray(reaches) && reaches.length > 0) return reaches;
  if (to !== null) return [to];
  const ends = [...paths, ...oneOf.flat()].flatMap((path) => (path[0] === from ? path.slice(-1) : []));
  const named = ends.filter((node) => graph.isHost(node));
  return named.length > 0 ? named : graph.plane.hosts.map(({ name }) => name).filter((name) => name !== from);
}
