import { setTimeout as sleep } from 'node:timers/promises';
import { formatCount, LIMITS } from '../../lib/input/limits.ts';
import { decodeFrame } from '../../lib/packet/decode.ts';
import { excuseFailures } from '../../lib/steps/probe/known-failure.ts';
import type { Step } from '../../lib/steps/steps.ts';
import { judgeWatch } from '../../lib/steps/watch/judge-watch.ts';
import type { WatchReport } from '../../lib/steps/watch/result.ts';
import { roundMs } from '../../lib/steps/watch/timeline.ts';
import { WatchLog } from '../../lib/steps/watch/watch-log.ts';
import { makeAddresser } from '../../lib/topology/addresser.ts';
import type { Graph } from '../../lib/topology/graph.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { readClockMs } from '../sandbox/wait.ts';
import type { Performer, StepContext, StepFindings, StepResult } from './performer.ts';

/** How often the probes are fetched from the agent. It has no effect on when they are sent. */
const COLLECT_MS = 40;
const CUT_SHORT = 'a watch cannot follow its probes where a rule cuts packets short; use "probe" steps';

/** A step of `during`, with the links as it found them. It has no `endMs` while it runs. */
interface Span {
  startMs: number;
  endMs?: number;
  before: Graph;
  result?: StepResult;
}

export const watch: Performer<'watch'> = async (step, context) => {
  const { lab, explainer, index } = context;
  const { log, spans, zeroMs, endedMs } = await follow(step, context);
  const { samples, trees, last, slowestMs } = log;
  const lastSample = samples[last?.position ?? -1];
  const unknown = samples.filter(({ tree }) => tree === undefined).length;
  const isBlind = unknown > samples.length / 2 || lastSample?.tree === undefined || lastSample.atMs < endedMs;
  if (last === undefined || (isBlind && trees.every(({ outcome }) => outcome !== 'loop'))) {
    throw new LabError(
      `no verdict: flowtree lost track of ${unknown} of the watch's ${samples.length} probes; ` +
        'stop other traffic or raise "every", and see that the controller sends packets on whole',
    );
  }
  const report = log.judge(last, step.finally ?? {}, lab.links.graph);
  await explainer.explain([{ tree: last.tree, report, decode: decodeFrame }]);
  explainer.unknowns.check([report], step.finally);
  const results = spans.flatMap(({ result, startMs }) => (result ? [{ ...result, startMs }] : []));
  const during = results.map(({ step: { kind, line, title, status, durationMs }, startMs }) => {
    return { kind, line, title, status, atMs: roundMs(startMs - zeroMs), durationMs };
  });
  const judged = judgeWatch(step, {
    index,
    samples,
    trees,
    during,
    slowestMs,
    last: report,
    isSteady: log.isSteady(endedMs),
  });
  if (step.expect.knownFailure !== undefined) excuseFailures(judged.watch.trees, step.expect.knownFailure);
  const nested = results.flatMap(({ step: { line, title, failures } }) =>
    failures.map((failure) => `line ${line}, ${title}: ${failure}`),
  );
  return {
    watch: judged.watch,
    outage: readOutage(judged.watch),
    failures: [...judged.failures, ...nested],
    probes: results.flatMap(({ probes }) => probes),
    traces: results.flatMap(({ traces }) => traces),
  };
};

/** Traffic that never arrives has no outage. One that has not ended, or may be among unknown probes, has no length. */
function readOutage({ phases, unknown, outageMs }: WatchReport): StepFindings['outage'] {
  if (phases.every(({ isOutage }) => isOutage)) return undefined;
  return unknown > 0 || phases.at(-1)?.isOutage ? {} : { ms: outageMs };
}

/** Probes from before the first step until the network has settled after the last. `endedMs` counts from `zeroMs`. */
async function follow(step: Step<'watch'>, context: StepContext) {
  const { lab, index } = context;
  const { from, to, packet, everyMs } = step;
  if (lab.tables.cutsCopies) throw new LabError(CUT_SHORT);
  const log = new WatchLog(step, index);
  const spans: Span[] = [];
  let zeroMs = 0;
  let isCut = false;
  const collect = async (isLast = false) => {
    const { traces, late, hasCutCopy } = await lab.watcher.collect(isLast);
    isCut = hasCutCopy || lab.tables.cutsCopies;
    for (const { sentMs, seenMs, frame, tree } of traces) {
      zeroMs ||= sentMs;
      if (tree) lab.attachment?.checkTree(tree);
      log.add(sentMs - zeroMs, tree && { frame, tree }, listGraphs(spans, sentMs, seenMs, lab.links.graph));
    }
    for (const position of late) log.forget(position);
    if (log.samples.length < LIMITS.watchProbes) return;
    throw new LabError(`the watch has sent its limit of ${formatCount(LIMITS.watchProbes)} probes; raise "every"`);
  };
  const collectUntil = async (isDone: () => boolean) => {
    while (!isDone()) {
      await sleep(COLLECT_MS, undefined, { signal: lab.sandbox.signal });
      await collect();
    }
  };

  const header = makeAddresser(lab.plane.hosts)(packet.headers, from, to);
  await lab.watcher.start({ from, headers: packet.headers, header }, everyMs);
  await collectUntil(() => log.samples.length > 0);
  let isRunning = true;
  const running = runDuring(step, spans, context).finally(() => (isRunning = false));
  await Promise.all([running, collectUntil(() => !isRunning)]);
  const endedMs = (spans.at(-1)?.endMs ?? zeroMs) - zeroMs;
  await collectUntil(() => isCut || log.isOver(endedMs, lab.links.graph));
  await collect(true);
  // A copy without its tag would look like a lost probe, and could leak unseen.
  if (isCut) throw new LabError(`no verdict: ${CUT_SHORT}`);
  await lab.settle();
  return { log, spans, zeroMs, endedMs };
}

async function runDuring({ during }: Step<'watch'>, spans: Span[], context: StepContext): Promise<void> {
  let { probeCount } = context;
  for (const step of during) {
    const span: Span = { startMs: readClockMs(), before: context.lab.links.graph };
    spans.push(span);
    span.result = await context.runNested(step, probeCount);
    span.endMs = readClockMs();
    probeCount += span.result.probes.length;
  }
}

/** The states that the links were in between two times. While a step runs, they may be as before it or as after it. */
function listGraphs(spans: Span[], fromMs: number, untilMs: number, now: Graph): Graph[] {
  const graphs = new Set<Graph>();
  let after = now;
  for (let at = spans.length - 1; at >= 0; at--) {
    const { startMs, endMs = Infinity, before } = spans[at] as Span;
    if (startMs <= untilMs) graphs.add(after);
    if (endMs < fromMs) return [...graphs];
    after = before;
  }
  return [...graphs.add(after)];
}
