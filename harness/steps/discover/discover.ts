import { listNames } from '../../../lib/input/wording.ts';
import { makeDecoder } from '../../../lib/packet/decoder.ts';
import { listProbeGaps } from '../../../lib/steps/discover/gaps.ts';
import { groupProbes } from '../../../lib/steps/discover/group-probes.ts';
import { judgeCompleteness, judgeDiscovery } from '../../../lib/steps/discover/judge-discovery.ts';
import { planProbes } from '../../../lib/steps/discover/plan-probes.ts';
import type { Discovery } from '../../../lib/steps/discover/result.ts';
import { addDestinations, listHostGaps } from '../../../lib/steps/discover/routed.ts';
import type { DiscoverStep } from '../../../lib/steps/discover/step.ts';
import { reportProbe } from '../../../lib/steps/probe/report-probe.ts';
import type { ProbeReport } from '../../../lib/steps/probe/result.ts';
import { makeAddresser } from '../../../lib/topology/addresser.ts';
import { pollUntil } from '../../sandbox/wait.ts';
import type { Performer, StepContext } from '../performer.ts';
import { traceClasses } from './trace-classes.ts';

interface Result {
  probes: ProbeReport[];
  failures: string[];
  discovery: Discovery;
}

/** Finds every path of a traffic type. With `within`, it starts afresh until all holds or the time is up. */
export const discover: Performer<'discover'> = async (step, context) => {
  let result: Result | undefined;
  const allHolds = async () => {
    result = await discoverOnce(step, context);
    result.failures.push(
      ...(context.snapshots?.judge(step, { ...result, offset: context.probeCount }, result.failures) ?? []),
    );
    return result.failures.length === 0 && result.probes.every(({ failures }) => failures.length === 0);
  };
  await pollUntil(allHolds, { timeoutMs: step.expect.withinMs ?? 0, signal: context.lab.sandbox.signal });
  context.explainer.unknowns.check(result?.probes ?? [], step.expect);
  return result ?? {};
};

async function discoverOnce(step: DiscoverStep, { lab, explainer, index, probeCount }: StepContext): Promise<Result> {
  const { graph } = lab.links;
  const { reader } = explainer;
  const switches = lab.plane.switches.map(({ name }) => name);
  const tables = await reader.read(switches);
  const plan = planProbes({ graph, tables, livePorts: (name) => explainer.listLivePorts(name) }, step);
  const address = makeAddresser(lab.plane.hosts);
  const { hosts } = lab.plane;
  const routers = await lab.listForwardingHosts();
  const planned = addDestinations(plan.probes, hosts, routers, step.budget).map((probe) => ({
    ...probe,
    header: address(probe.headers, probe.from, null),
  }));
  const { traces, isFirstPackets, ...search } = await traceClasses(
    planned,
    { tables, budget: step.budget },
    { lab, explainer },
  );

  const { verdicts, failures, expected } = judgeDiscovery(traces, step.expect, graph);
  const traced = traces.map((trace, position) => {
    const decode = makeDecoder(trace.frame, trace.header);
    const verdict = verdicts[position] ?? { failures: [], remarks: new Map() };
    return { ...trace, decode, report: reportProbe({ ...trace, step: index, packet: '', decode }, verdict) };
  });
  await explainer.explain(traced, expected, isFirstPackets);
  const after = await reader.read(switches);
  const changed = switches.filter((name) => after.get(name) !== tables.get(name));
  const probes = traced.map(({ report }) => report);
  const gaps = [
    ...plan.gaps,
    ...search.gaps,
    ...listProbeGaps(probes),
    ...listHostGaps(probes, hosts, routers),
    ...(changed.length > 0 ? [`The tables of ${listNames(changed)} changed while the probes were sent.`] : []),
  ];
  const groups = groupProbes(traced, step.packet, probeCount);
  const discovery = { complete: gaps.length === 0, ...(isFirstPackets && { isFirstPackets }), gaps, groups };
  return { probes, failures: [...failures, ...judgeCompleteness(step.expect, gaps)], discovery };
}
