import { describeStep, judgeProbe } from '../../lib/expect/judge.ts';
import { makeDecoder } from '../../lib/packet/decoder.ts';
import { judgeFlows, listDistinctPaths } from '../../lib/steps/probe/flows.ts';
import { reportProbe } from '../../lib/steps/probe/report-probe.ts';
import type { FlowsReport, ProbeReport } from '../../lib/steps/probe/result.ts';
import type { Traced } from '../lab/unknowns.ts';
import { pollUntil } from '../sandbox/wait.ts';
import type { Performer } from './performer.ts';

/** When probes go one by one, tables are read after each in a step this small, and after this many failed probes. */
const EXPLAINED_AT_ONCE = 20;
const EXPLAINED_TOGETHER = 500;

/** Sends a step's probes and judges each. With `within`, those that fail are sent again until the time is up. */
export const probe: Performer<'probe'> = async (probeStep, context) => {
  const { pairs, packet, expect } = probeStep;
  const { lab, explainer, index: step } = context;
  const facts = describeStep(pairs, lab.links.graph);
  const reports: ProbeReport[] = [];
  let failures: string[] = [];
  let flows: FlowsReport | undefined;
  const isUnproven = (index: number) => reports[index]?.failures.length !== 0;
  const allHold = async () => {
    const unexplained: Traced[] = [];
    let failed = 0;
    for await (const traces of context.queue.trace(probeStep, isUnproven)) {
      let isUrgent = !lab.hasMemory || pairs.length * (probeStep.flows ?? 1) <= EXPLAINED_AT_ONCE;
      for (const { index, from, to, header, headers, frame, tree, lostTries, hasNoRoute } of traces) {
        const decode = makeDecoder(frame, header);
        const sent = { step, from, to, packet: packet.text, frame, tree, decode, lostTries };
        const report = reportProbe(sent, judgeProbe(sent, expect, facts));
        const exceptions = lab.controller?.endpoint.exceptions?.listCausedBy(frame) ?? [];
        if (exceptions.length > 0) report.exceptions = exceptions;
        reports[index] = report;
        // Nobody sees a trial's passing probes. Where timing may matter, a trial still does all that a run does.
        const isUnseen = context.isTrial && !lab.hasMemory && report.failures.length === 0;
        if (!isUnseen) unexplained.push({ tree, report, decode, headers, hasNoRoute: hasNoRoute && to !== null });
        isUrgent ||= report.failures.length > 0 && ++failed <= EXPLAINED_AT_ONCE;
      }
      if (isUrgent || unexplained.length >= EXPLAINED_TOGETHER) await explainer.explain(unexplained.splice(0));
    }
    await explainer.explain(unexplained);
    const offset = context.probeCount;
    ({ flows, failures = [] } = probeStep.flows ? judgeFlows(reports, expect.shares ?? [], offset) : {});
    const stored = flows ? listDistinctPaths(reports) : reports;
    const others = [...failures, ...reports.flatMap((report) => report.failures)];
    failures.push(...(context.snapshots?.judge(probeStep, { probes: stored, offset }, others) ?? []));
    return failures.length === 0 && reports.every((report) => report.failures.length === 0);
  };
  await pollUntil(allHold, { timeoutMs: expect.withinMs ?? 0, signal: lab.sandbox.signal });
  explainer.unknowns.check(reports, expect);
  return { probes: reports, failures, ...(flows && { flows }) };
};
