// The rows that test a controller's app, each beside its baseline. See docs/performance.md.
import { ensurePythonEnvironment } from '../harness/controllers/python/environment.ts';
import { RYU_PACKAGES } from '../harness/controllers/ryu/packages.ts';
import { timeMininetApp } from './baselines.ts';
import { measureRun, median, seconds, writeScenario } from './measure.ts';

const TEST_CONTROLLER = ['ovs-testcontroller', '--unixctl=none', '-O', 'OpenFlow13', 'ptcp:6653:127.0.0.1'];
const RYU_APP = 'ryu.app.simple_switch_13';
const RUN_RYU = new URL('../harness/controllers/ryu/run_ryu.py', import.meta.url).pathname;
const ALL = { from: 'all', to: 'all' };
/** The defaults of `answer-timeout` and of a ping's `within`. */
const TIMEOUTS_S = 3 + 5;

/** It asks for every packet, and does nothing with any. */
const DEAF_APP = new URL('deaf_app.py', import.meta.url).pathname;

export function listAppRows(runs: number, print: (...cells: string[]) => void): Record<string, () => Promise<void>> {
  async function compare(title: string, fanout: number, controller: object, command: string[], baselineRuns: number) {
    const steps = [{ ping: ALL }, { probe: { ...ALL, expect: { reaches: 'destination' } } }];
    const file = writeScenario('app', { topology: { generate: 'tree', depth: 2, fanout }, controller, steps });
    const [own, baselines]: [Awaited<ReturnType<typeof timeRun>>[], number[]] = [[], []];
    for (let run = 0; run < runs; run++) {
      own.push(await timeRun(file));
      if (run < baselineRuns) baselines.push(await timeMininetApp(fanout, command));
    }
    const { wholeS, parts, memory } = summarize(own);
    const baselineS = median(baselines);
    const result = `${(baselineS / wholeS).toFixed(1)}x faster; ${parts}`;
    print(title, seconds(wholeS), `Mininet's build, \`pingAll\` and stop: ${seconds(baselineS)}`, result, memory);
  }

  return {
    app: () =>
      compare('16 hosts under ovs-testcontroller, whole run', 4, { command: TEST_CONTROLLER }, TEST_CONTROLLER, runs),
    async ryu() {
      const { python } = await ensurePythonEnvironment({ ...RYU_PACKAGES, extras: [] }, { onProgress: console.error });
      const command = [python, '-B', RUN_RYU, '/run/ryu-exceptions', '--ofp-listen-host=127.0.0.1', RYU_APP];
      await compare("64 hosts under Ryu's simple_switch_13, whole run", 8, { ryu: RYU_APP }, command, 1);
    },
    async silent() {
      const file = writeScenario('silent', {
        topology: { generate: 'single', size: 8 },
        controller: { ryu: DEAF_APP },
        steps: [
          { probe: { ...ALL, expect: { outcome: 'dropped' } } },
          { ping: { ...ALL, within: '5s', expect: { answered: false } } },
        ],
      });
      const own = [];
      for (let run = 0; run < runs; run++) own.push(await timeRun(file));
      const { stepsS, parts, memory } = summarize(own);
      const result = `${(stepsS / TIMEOUTS_S).toFixed(1)}x the time; ${parts}`;
      const baseline = `one time-out of each kind: ${seconds(TIMEOUTS_S)}`;
      print('56 ignored probes, then 56 dead pings', seconds(stepsS), baseline, result, memory);
    },
  };
}

async function timeRun(file: string) {
  const { scenario, ...figures } = await measureRun(file, 'auto');
  return { ...figures, steps: scenario.steps.map(({ kind, durationMs }) => ({ kind, timeS: durationMs / 1000 })) };
}

function summarize(all: Awaited<ReturnType<typeof timeRun>>[]) {
  const of = (key: 'wholeS' | 'stepsS' | 'ownMb' | 'switchMb') => median(all.map((one) => one[key]));
  const parts = all[0]?.steps.map(
    ({ kind }, at) => `${kind}s ${seconds(median(all.map(({ steps }) => steps[at]?.timeS ?? 0)))}`,
  );
  const memory = `${of('ownMb').toFixed(0)} + ${of('switchMb').toFixed(0)} MB`;
  return { wholeS: of('wholeS'), stepsS: of('stepsS'), parts: parts?.join(', '), memory };
}
