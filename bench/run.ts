// npm run bench [-- --runs N] [--kdl Kdl.graphml] [ROW...]: each workload beside its baseline. See docs/performance.md.
import { cpus } from 'node:os';
import { argv } from 'zx';
import { timeBareLoop, timeStockMininet } from './baselines.ts';
import { type Measured, measureRun, median, writeScenario } from './measure.ts';
import { ALL_PAIRS, makeChain, writeManyProbes, writeManyRules, writeRandomPairs } from './workloads.ts';

const runs = Number(argv.runs ?? 3);
const PROBES = 20_004;

async function repeat<T>(work: () => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  for (let run = 0; run < runs; run++) results.push(await work());
  return results;
}

async function measure(file: string, driver?: string) {
  const all = await repeat(async () => ({ ...(await measureRun(file, driver)), scenario: undefined }));
  const of = (key: keyof Omit<Measured, 'scenario'>) => median(all.map((one) => one[key]));
  return {
    wholeS: of('wholeS'),
    stepsS: of('stepsS'),
    memory: `${of('ownMb').toFixed(0)} + ${of('switchMb').toFixed(0)} MB`,
  };
}

const seconds = (value: number) => `${value.toPrecision(3)} s`;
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
  async boot() {
    const file = writeScenario('boot', makeChain(75, [{ probe: { ...ALL_PAIRS.probe, from: 'h1', to: 'h75' } }], [75]));
    const stockS = median(await repeat(() => timeStockMininet(75, 'lifecycle')));
    for (const driver of ['direct', 'mininet']) {
      const { wholeS, memory } = await measure(file, driver);
      print(
        `Whole run, 75-switch chain, \`${driver}\``,
        seconds(wholeS),
        `Mininet's build, start and stop: ${seconds(stockS)}`,
        `${(stockS / wholeS).toFixed(1)}x faster`,
        memory,
      );
    }
  },
  async pairs() {
    const stockS = median(await repeat(() => timeStockMininet(20, 'pingall')));
    const { stepsS, memory } = await measure(writeScenario('pairs', makeChain(20, [ALL_PAIRS])));
    print(
      '380 pairs of a 20-host chain',
      seconds(stepsS),
      `\`pingAll\`: ${seconds(stockS)}`,
      `${(stockS / stepsS).toFixed(1)}x faster`,
      memory,
    );
  },
  async rate() {
    const file = writeManyProbes(PROBES);
    const bareS = median(await repeat(() => timeBareLoop(file, PROBES)));
    const { stepsS, memory } = await measure(file);
    print(
      '20,004 probes on 4 switches',
      rate(stepsS),
      `the bare loop: ${rate(bareS)}`,
      `${Math.round((100 * bareS) / stepsS)}% of its rate`,
      memory,
    );
  },
  probes: () => printScaling('200,040 probes', writeManyProbes(PROBES), writeManyProbes(10 * PROBES)),
  rules: () => printScaling('100,000 rules', writeManyRules(10_000), writeManyRules(100_000)),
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
