import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import fc from 'fast-check';
import { loadScenarios } from '../harness/input/load-scenarios.ts';
import { Graph } from '../lib/topology/graph.ts';
import { stripPrefix } from '../lib/topology/hosts.ts';
import { scratch, writeScenario } from './measure.ts';

export const ALL_PAIRS = { probe: { from: 'all', to: 'all', expect: { shortest: true } } };

const count = (size: number) => Array.from({ length: size }, (_, index) => index + 1);

/** A chain with a host on each switch, and on each switch a rule for each of the given destinations. */
export function makeChain(size: number, steps: object[], destinations = count(size)) {
  const port = (at: number, to: number) => (to === at ? 1 : to < at ? 2 : 3);
  const rules = count(size).map((at) => [
    `s${at}`,
    destinations.map((to) => `ip,nw_dst=10.0.0.${to},actions=${port(at, to)}`),
  ]);
  return { topology: { generate: 'linear', size }, rules: Object.fromEntries(rules), steps };
}

/** Steps of all twelve pairs of a four-switch chain. */
export function writeManyProbes(probeCount: number): string {
  return writeScenario(`probes-${probeCount}`, makeChain(4, Array(Math.ceil(probeCount / 12)).fill(ALL_PAIRS)));
}

/** The same pairs in one step, where no two probes have the same header. */
export function writeDistinctProbes(probeCount: number): string {
  const probe = { ...ALL_PAIRS.probe, packet: 'udp', flows: Math.ceil(probeCount / 12) };
  return writeScenario(`distinct-${probeCount}`, makeChain(4, [{ probe }]));
}

/** The same chain and one step, under rules that no probe matches. */
export function writeManyRules(ruleCount: number): string {
  const scenario = makeChain(4, [ALL_PAIRS]);
  for (const name of Object.keys(scenario.rules)) {
    const idle = count(ruleCount / 4).map(
      (n) => `priority=40000,tcp,nw_src=172.16.${n >> 8}.${n & 255},tp_dst=22,actions=drop`,
    );
    const file = join(scratch, `${name}-${ruleCount}.flows`);
    writeFileSync(file, [...scenario.rules[name], ...idle].join('\n'));
    scenario.rules[name] = { file };
  }
  return writeScenario(`rules-${ruleCount}`, scenario);
}

/** Seeded random pairs of an imported network, with rules along a shortest path for each. */
export function writeRandomPairs(file: string, probeCount: number): string {
  const topology = { file: resolve(file) };
  const plane = loadScenarios([writeScenario('imported', { topology })])[0]?.topology;
  if (plane === undefined) throw new Error(`${file} holds no network`);
  const graph = new Graph(plane);
  const host = fc.noBias(fc.constantFrom(...plane.hosts));
  const pairs = fc.sample(
    fc.tuple(host, host).filter(([a, b]) => a !== b && graph.distance(b.name, a.name) !== undefined),
    { seed: 1, numRuns: probeCount },
  );
  const rules: Record<string, Set<string>> = {};
  for (const [from, to] of pairs) {
    for (let node = from.name; node !== to.name; ) {
      const next = (port: number) => graph.peerOf(node, port)?.node ?? '';
      const isNearer = (port: number) =>
        (graph.distance(to.name, next(port)) ?? 0) < (graph.distance(to.name, node) ?? 0);
      const port = graph.portsOf(node).find(isNearer) ?? 0;
      if (node !== from.name)
        rules[node] = (rules[node] ?? new Set()).add(`ip,nw_dst=${stripPrefix(to.ip)},actions=${port}`);
      node = next(port);
    }
  }
  const steps = pairs.map(([from, to]) => ({ probe: { from: from.name, to: to.name, expect: { shortest: true } } }));
  return writeScenario('pairs', { topology, rules, steps });
}
