// Makes reports/paper/ from a real run of scenarios/paper, and the manual's plots from real runs of the experiments.
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { $ } from 'zx';
import { describePath } from '../lib/input/wording.ts';
import { formatDot } from '../lib/render/draw/dot.ts';
import { drawTopologySvg, layOutTopology } from '../lib/render/draw/topology-svg.ts';
import { buildExpectedTree, drawTreeSvg } from '../lib/render/draw/tree-svg.ts';
import type { Report } from '../lib/result/report.ts';

const { scenarios } = await runScenarios('scenarios/paper');
const flood = scenarios.find(({ file }) => basename(file) === 'a-observed.yaml');
const observed = flood?.probes[0];
const wanted = scenarios.find(({ file }) => basename(file) === 'b-expected.yaml')?.probes[0]?.expected;
if (!flood || !observed || !wanted)
  throw new Error('scenarios/paper no longer has the observed and the expected probe');
const expected = buildExpectedTree(wanted, observed.paths, flood.topology.hosts);

const rows = scenarios.flatMap(({ file, probes }) =>
  probes.map(({ packet, paths, tree, knownFailures }) => {
    const reached = tree.flatMap(({ node, end }) => (end === 'delivered' ? node : [])).sort();
    const cells = [`[${basename(file)}](../../scenarios/paper/${basename(file)})`, `\`${packet}\``, paths.length];
    return `| ${[...cells, reached.join(', '), knownFailures?.length ? 'known failure' : 'passed'].join(' | ')} |`;
  }),
);
const summary = `# The paper's experiment, reproduced

\`npm run paper\` makes this folder from a run of \`scenarios/paper\` on Open vSwitch. [docs/paper.md](../../docs/paper.md)
explains the result.

Controller: ${flood.controller}.

The probe goes from ${observed.from} to ${observed.to}: \`${observed.packet}\`. Dark circles are hosts, and light ones switches.

| Expected | Observed | On the network |
|---|---|---|
| ![The expected tree](expected.svg) | ![The observed tree](observed.svg) | ![The observed tree on the network](network.svg) |
| [DOT](expected.dot) | [DOT](observed.dot) | ⊘ marks a switch that dropped a copy. |

It took ${observed.paths.length} paths:

${observed.paths.map((path) => `- ${describePath(path)}`).join('\n')}

## Every probe of the run

| Scenario | Packet | Paths | Reached | Result |
|---|---|---|---|---|
${rows.join('\n')}

## Timing

[docs/performance.md](../../docs/performance.md#the-papers-timing-plot) explains [timing.svg](timing.svg) and [timing.csv](timing.csv).
`;

const files = {
  'observed.svg': drawTreeSvg(observed.tree),
  'observed.dot': formatDot(observed.tree),
  'expected.svg': drawTreeSvg(expected),
  'expected.dot': formatDot(expected),
  'network.svg': drawTopologySvg(flood.topology, layOutTopology(flood.topology), { tree: observed.tree }),
  'README.md': summary,
};
mkdirSync('reports/paper', { recursive: true });
for (const [name, text] of Object.entries(files)) writeFileSync(join('reports/paper', name), text);
await runScenarios('scenarios/experiments/flood-cost.yaml', {
  'flood-copies.svg': '1-flood-cost-copies-by-switches.svg',
  'flood-packet-ins.svg': '1-flood-cost-step-2-packet-ins-by-switches.svg',
});
// Labs that share the machine would add to each other's outages.
await runScenarios('scenarios/experiments/failover.yaml', { 'failover.svg': '1-failover-outage-by-switches.svg' }, [
  '--repeat',
  '3',
  '--jobs',
  '1',
]);
console.log('figures in reports/paper and docs/pictures');

/** A run that does not pass ends the script, and leaves its report to be read. `pictures` names the plots to keep. */
async function runScenarios(
  path: string,
  pictures: Record<string, string> = {},
  flags: string[] = [],
): Promise<Report> {
  const out = mkdtempSync(join(tmpdir(), 'flowtree-paper-'));
  const run = $({ stdio: 'inherit', nothrow: true });
  const { ok } = await run`${process.execPath} dist/harness/cli/main.js run ${path} --out ${out} ${flags}`;
  if (!ok) process.exit(1);
  const report = JSON.parse(readFileSync(join(out, 'report.json'), 'utf8'));
  for (const [name, plot] of Object.entries(pictures))
    copyFileSync(join(out, 'plots', plot), join('docs/pictures', name));
  rmSync(out, { recursive: true });
  return report;
}
