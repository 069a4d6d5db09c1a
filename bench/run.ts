// npm run bench [-- --runs N] [--kdl Kdl.graphml] [ROW...]: each workload beside its baseline. See docs/performance.md.
import { cpus } from 'node:os';
import { argv } from 'zx';
import { listAppRows } from './apps.ts';
import { timeBareLoop, timeEmptyNode, timeStockMininet } from './baselines.ts';
import { planExploration } from './explore.ts';
import { printFlood, printGrowth } from './growth.ts';
import { type Measured, measureRun, median, seconds, writeScenario } from './measure.ts';
import {
  ALL_PAIRS,
  makeChain,
  writeDistinctProbes,
  writeManyProbes,
  writeManyRules,
  writeRandomPairs,
} from './workloads.ts';

const runs = Number(argv.runs ?? 5);
const PROBES = 20_004;

/** Medians. The baseline takes turns with the work, so that a slow spell of the machine hits both. */
async function measure(file: string, timeBaseline = async () => 0, driver?: string) {
  const all: (Omit<Measured, 'scenario'> & { baselineS: number })[] = [];
  for (let run = 0; run < runs; run++) {
    const { scenario: _, ...figures } = await measureRun(file, driver);
    all.push({ ...figures, baselineS: await timeBaseline() });
  }
  const of = (key: keyof (typeof all)[number]) => median(all.map((one) => one[key]));
  return {
    baselineS: of('baselineS'),
    wholeS: of('wholeS'),
    stepsS: of('stepsS'),
    memory: `${of('ownMb').toFixed(0)} + ${of('switchMb').toFixed(0)} MB`,
  };
}

const rate = (value: number) => `${Math.round(PROBES / value).toLocaleString('en')}/s`;
const print = (...cells: string[]) => console.log(`| ${cells.join(' | ')} |`);

async function printScaling(noun: string, small: string, large: string): Promise<void> {
  const [before, after] = [await measure(small), await measure(large)];
  print(
    `${noun}, whole run`,
    seconds(after.wholeS),
    `a tenth as many: ${seconds(before.wholeS)}`,
    `${(after.wholeS / before.wholeS).toFixed(1)}x the time`,
    after.memory,
  );
}

const ROWS: Record<string, () => Promise<void>> = {
  ...listAppRows(runs, print),
  async small() {
    const file = writeScenario('small', makeChain(2, [ALL_PAIRS]));
    const { wholeS, baselineS } = await measure(file, timeEmptyNode, 'auto');
    print(
      'Whole run, 2 switches, default driver',
      seconds(wholeS),
      `\`node -e 0\`: ${seconds(baselineS)}`,
      `${(wholeS / baselineS).toFixed(1)}x the time`,
      'too short to sample',
    );
  },
  async boot() {
    const file = writeScenario('boot', makeChain(75, [{ probe: { ...ALL_PAIRS.probe, from: 'h1', to: 'h75' } }], [75]));
    for (const driver of ['direct', 'mininet']) {
      const { wholeS, baselineS, memory } = await measure(file, () => timeStockMininet(75, 'lifecycle'), driver);
      print(
        `Whole run, 75-switch chain, \`${driver}\``,
        seconds(wholeS),
        `Mininet's build, start and stop: ${seconds(baselineS)}`,
        `${(baselineS / wholeS).toFixed(1)}x faster`,
        memory,
      );
    }
  },
  async pairs() {
    const file = writeScenario('pairs', makeChain(20, [ALL_PAIRS]));
    const { stepsS, baselineS, memory } = await measure(file, () => timeStockMininet(20, 'pingall'));
    print(
      '380 pairs of a 20-host chain',
      seconds(stepsS),
      `\`pingAll\`: ${seconds(baselineS)}`,
      `${(baselineS / stepsS).toFixed(1)}x faster`,
      memory,
    );
  },
  async rate() {
    const file = writeDistinctProbes(PROBES);
    const { stepsS, baselineS, memory } = await measure(file, () => timeBareLoop(file, PROBES));
    print(
      '20,004 distinct probes on 4 switches',
      rate(stepsS),
      `the bare loop: ${rate(baselineS)}`,
      `${Math.round((100 * baselineS) / stepsS)}% of its rate`,
      memory,
    );
  },
  probes: () => printScaling('200,040 probes', writeManyProbes(PROBES), writeManyProbes(10 * PROBES)),
  rules: () => printScaling('100,000 rules', writeManyRules(10_000), writeManyRules(100_000)),
  async explore() {
    const { file, timeBaseline } = planExploration();
    const { wholeS, baselineS, memory } = await measure(file, timeBaseline);
    print(
      '`explore`, each link of a k=4 fat tree, all pairs',
      seconds(wholeS),
      `a fresh lab for each link: ${seconds(baselineS)}`,
      `${(baselineS / wholeS).toFixed(1)}x faster`,
      memory,
    );
  },
  growth: () => printGrowth(print),
  iperf3: () => printFlood(print),
  async kdl() {
    if (argv.kdl === undefined)
      return print('Kdl, 1,000 probes', 'not run: give --kdl with Kdl.graphml of the Topology Zoo', '', '', '');
    const { wholeS, stepsS, memory } = await measure(writeRandomPairs(argv.kdl, 1000));
    print(
      'Kdl, 1,000 probes, whole run',
      seconds(wholeS),
      'none',
      `all shortest; the probes took ${seconds(stepsS)}`,
      memory,
    );
  },
};

console.log(`${cpus().length} cores, ${cpus()[0]?.model}, Node ${process.version}; medians of ${runs}\n`);
print('Work', 'flowtree', 'Baseline', 'Result', 'Peak memory, flowtree + ovs-vswitchd');
console.log('|---|---|---|---|---|');
for (const [name, row] of Object.entries(ROWS)) if (argv._.length === 0 || argv._.includes(name)) await row();
