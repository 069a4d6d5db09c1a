// npm run bench:timing: the paper's timing plot, into reports/paper/. See docs/performance.md.
import { writeFileSync } from 'node:fs';
import { buildFlowTree } from '../lib/flow-tree/build-flow-tree.ts';
import type { Observation } from '../lib/flow-tree/flow-tree.ts';
import { drawPlot } from '../lib/render/plot/draw-plot.ts';
import type { ProbeReport } from '../lib/steps/probe/result.ts';
import { Graph } from '../lib/topology/graph.ts';
import { measureRun, median, writeScenario } from './measure.ts';
import { PUBLISHED } from './paper-figures.ts';
import { makeChain } from './workloads.ts';

const LENGTHS = Array.from({ length: 74 }, (_, index) => index + 2);
const ALGORITHM_RUNS = 201;

const targets = LENGTHS.map((length) => `h${length}`);
const together = makeChain(75, [{ probe: { from: 'h1', to: targets, expect: { shortest: true } } }]);
const delayed = await measureRun(
  writeScenario('delayed', { ...together, topology: { ...together.topology, delay: '100ms' } }),
);
// `within` keeps a step's probe from flying with the next step's.
const alone = targets.map((to) => ({ probe: { from: 'h1', to, expect: { shortest: true, within: '1ms' } } }));
const { scenario } = await measureRun(writeScenario('plain', makeChain(75, alone)));
const graph = new Graph(scenario.topology);

const series = [
  { label: 'Paper, collection, 100 ms links', values: PUBLISHED.collectionMs },
  { label: 'Paper, algorithm', values: PUBLISHED.algorithmMs },
  { label: 'flowtree, collection, 100 ms links', values: delayed.scenario.probes.map(findCollectionMs) },
  { label: 'flowtree, collection, no delay', values: scenario.probes.map(findCollectionMs) },
  { label: 'flowtree, algorithm', values: scenario.probes.map(timeAlgorithm) },
];
const rows = LENGTHS.map((length, index) =>
  [length, ...series.map(({ values }) => Number(values[index]?.toFixed(4)))].join(),
);
const head = ['length', ...series.map(({ label }) => `"${label} (ms)"`)].join();
writeFileSync('reports/paper/timing.csv', `${[head, ...rows].join('\n')}\n`);
const plot = await drawPlot({
  caption: 'Collection time and algorithm time by path length',
  x: { label: 'Path length (switches)' },
  y: { label: 'Time (ms, logarithmic)', isLogarithmic: true },
  points: series.flatMap(({ label, values }) =>
    values.map((ms, index) => ({ series: label, x: index + 2, mean: ms, min: ms, max: ms })),
  ),
  width: 480,
  height: 360,
});
writeFileSync('reports/paper/timing.svg', plot);
console.log(`${head}\n${rows.at(-1)}\nwrote reports/paper/timing.svg and timing.csv`);

/** From the first observation to the last. */
function findCollectionMs({ tree }: ProbeReport): number {
  return (tree.at(-1)?.egressNs ?? Number.NaN) / 1e6;
}

function timeAlgorithm({ from, tree }: ProbeReport): number {
  const frame = new Uint8Array(64);
  const observations = tree.flatMap(({ node, parent, outPort, inPort, egressNs, ingressNs }): Observation[] => [
    ...(egressNs === null
      ? []
      : [
          {
            switch: tree[parent ?? 0]?.node ?? '',
            port: outPort ?? 0,
            direction: 'egress' as const,
            timeNs: egressNs,
            frame,
          },
        ]),
    ...(ingressNs === null
      ? []
      : [{ switch: node, port: inPort ?? 0, direction: 'ingress' as const, timeNs: ingressNs, frame }]),
  ]);
  const timeOnce = () => {
    const startMs = performance.now();
    if (buildFlowTree(graph, from, observations).hops.length !== tree.length) throw new Error('the tree has changed');
    return performance.now() - startMs;
  };
  return median(Array.from({ length: ALGORITHM_RUNS }, timeOnce));
}
