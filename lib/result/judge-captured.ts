import { SnapLengthError } from '../capture/capture.ts';
import type { CapturedTrace } from '../capture/trace-captures.ts';
import type { Expectation } from '../expect/expectation.ts';
import { describeStep, judgeProbe, type StepFacts } from '../expect/judge.ts';
import { findOutcome } from '../flow-tree/flow-tree.ts';
import { groupBy } from '../input/collections.ts';
import { listNames } from '../input/wording.ts';
import { judgeBounds } from '../metrics/bounds.ts';
import { decodeFrame } from '../packet/decode.ts';
import { type PacketFilter, testFrame } from '../packet/filter.ts';
import type { Header } from '../packet/header.ts';
import { locateLayers } from '../packet/layers.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { judgeFlows } from '../steps/probe/flows.ts';
import { excuseFailures } from '../steps/probe/known-failure.ts';
import { reportProbe } from '../steps/probe/report-probe.ts';
import type { ProbeReport } from '../steps/probe/result.ts';
import type { ProbeStep } from '../steps/probe/step.ts';
import { flattenSteps, STEPS, titleStep } from '../steps/steps.ts';
import { makeAddresser, makeOwnerFinder } from '../topology/addresser.ts';
import type { DataPlane, Link } from '../topology/data-plane.ts';
import { Graph } from '../topology/graph.ts';
import { pickFlows } from './pick-flows.ts';
import type { StepReport } from './report.ts';

/** The keys that a copy which nobody saw could break. */
const EXCLUDING_KEYS = ['paths', 'oneOf', 'reaches', 'via', 'maxHops', 'shortest', 'arrivesAs', 'shares'] as const;
const MAX_NAMED_GAPS = 3;
export const NOT_MEASURED = 'metrics are measured on a lab, not in captures';

type Candidate = CapturedTrace & { header: Header; isClaimed?: boolean };

/**
 * Checks captured packets against a scenario's `probe` steps. Those that no step asks about make a last step.
 * Throws a SnapLengthError if a tree is a guess.
 */
export function judgeTraces(
  { topology, steps }: Pick<Scenario, 'topology' | 'steps'>,
  traces: CapturedTrace[],
  warnings: string[],
) {
  const doubtful = traces.find(({ doubt }) => doubt);
  if (doubtful) throw new SnapLengthError(`a packet from ${doubtful.from} cannot be followed, since ${doubtful.doubt}`);
  const all = traces.map((trace): Candidate => ({ ...trace, header: decodeFrame(trace.frame) }));
  const bySource = groupBy(all, ({ from }) => from);
  const result: { steps: StepReport[]; probes: ProbeReport[] } = { steps: [], probes: [] };
  const addStep = (step: Omit<StepReport, 'status' | 'durationMs'>, probes: ProbeReport[]) => {
    const hasFailed = step.failures.length > 0 || probes.some(({ failures }) => failures.length > 0);
    result.steps.push({ ...step, status: hasFailed ? 'failed' : 'passed', durationMs: 0 });
    result.probes = result.probes.concat(probes);
  };
  const takenDown = new Set<Link | string>();
  const skipped = new Set<string>();
  for (const [index, step] of steps.entries()) {
    for (const one of flattenSteps([step])) {
      if ('links' in one) for (const link of one.links) takenDown[one.kind === 'link-up' ? 'delete' : 'add'](link);
      else if ('switch' in one) takenDown[one.kind === 'switch-up' ? 'delete' : 'add'](one.switch);
      else if (STEPS[one.kind].checksLiveLab) skipped.add(one.kind);
    }
    if (step.kind !== 'probe') continue;
    if (step.expect.snapshot) skipped.add('snapshot');
    const down = topology.links.filter((link) => [link, link.a.node, link.b.node].some((part) => takenDown.has(part)));
    const { probes, failures, unseen } = judgeStep(
      step,
      index,
      describeStep(step.pairs, new Graph(topology, new Set(down))),
      topology,
      bySource,
    );
    failures.push(...judgeBounds(step.bounds, {}, NOT_MEASURED));
    if (unseen.size > 0)
      warnings.push(
        `the step at line ${step.place.line} holds only for the copies that were seen: another may have left unseen, since ${[...unseen].slice(0, MAX_NAMED_GAPS).join(', and ')}`,
      );
    const { knownFailure } = step.expect;
    const divided =
      step.flows && probes.length > 0 ? judgeFlows(probes, step.expect.shares ?? [], result.probes.length) : undefined;
    const missed = divided?.failures ?? [];
    const excused =
      knownFailure === undefined || failures.length > 0
        ? { failures: [...failures, ...missed] }
        : {
            knownFailure,
            ...(missed.length > 0 && { knownFailures: missed }),
            failures: excuseFailures(probes, knownFailure, missed),
          };
    addStep(
      {
        step: index,
        kind: step.kind,
        line: step.place.line,
        title: titleStep(step),
        ...excused,
        ...(divided && { flows: divided.flows }),
      },
      probes,
    );
  }
  if (skipped.size > 0) warnings.push(`${listNames(skipped)} cannot be checked against a capture`);
  const others = all.filter(({ isClaimed }) => !isClaimed);
  const incomplete = others.find(({ lostCopy }) => lostCopy);
  if (incomplete)
    warnings.push(`the tree of a packet from ${incomplete.from} may lack a copy, since ${incomplete.lostCopy}`);
  const title = result.steps.length > 0 ? 'other packets' : 'packets';
  if (others.length > 0)
    addStep(
      { step: steps.length, kind: 'analyze', line: 1, title, failures: [] },
      reportOthers(others, steps.length, topology),
    );
  return result;
}

function judgeStep(
  { pairs, packet, flows, expect }: ProbeStep,
  step: number,
  facts: StepFacts,
  plane: DataPlane,
  bySource: Map<string, Candidate[]>,
) {
  const address = makeAddresser(plane.hosts);
  const findOwner = makeOwnerFinder(plane.hosts);
  const failures: string[] = [];
  const unseen = new Set<string>();
  const probes = pairs.flatMap(({ from, to }) => {
    const wanted = address(packet.headers, from, to);
    const goesThere = ({ ipDst, ip6Dst, ethDst }: Header) =>
      to === null || (ipDst || ip6Dst ? ipDst === wanted.ipDst && ip6Dst === wanted.ip6Dst : ethDst === wanted.ethDst);
    const reports: ProbeReport[] = [];
    const isOwn = (one: Candidate) => {
      // A probe has one address of its destination, and ordinary traffic may use the other IP version.
      const isForPair = goesThere(one.header) || (!one.isTagged && findOwner(one.header) === to);
      return !(one.isTagged && one.isClaimed) && isForPair && isWanted(one, packet);
    };
    const sent = bySource.get(from) ?? [];
    for (const one of flows ? pickFlows(sent.filter(isOwn), flows, expect.withinMs !== undefined) : sent) {
      if (!flows && !isOwn(one)) continue;
      one.isClaimed = true;
      const report = judge({ ...one, step, to, packet: packet.text }, expect, facts);
      // These verdicts rest on a copy not having been seen, which proves nothing where a capture has a gap.
      const isByAbsence = findOutcome(one.tree) === 'dropped' || (expect.avoids && report.failures.length === 0);
      const cause = one.lostCopy ?? (isByAbsence ? one.gap : undefined);
      if (cause)
        failures.push(`a packet from ${from} cannot be judged: it may have gone further than was seen, since ${cause}`);
      // These keys also rule out copies. Most captures cover only some ports, so refusing them would leave little to check.
      else if (one.gap && report.failures.length === 0 && EXCLUDING_KEYS.some((key) => expect[key] !== undefined))
        unseen.add(one.gap);
      // One probe counts for each pair: the first, or with `within`, the last try. Untagged packets all count.
      const isOnly = one.isTagged && !flows;
      if (isOnly) reports.length = 0;
      reports.push(report);
      if (isOnly && (expect.withinMs === undefined || report.failures.length === 0)) break;
    }
    if (reports.length === 0)
      failures.push(`the captures hold no such packet from ${from}${to === null ? '' : ` to ${to}`}`);
    else if (flows && reports.length < flows)
      failures.push(`the captures hold only ${reports.length} of ${flows} such flows from ${from}`);
    return reports;
  });
  return { probes, unseen, failures: [...new Set(failures)].slice(0, 20) };
}

function isWanted({ isTagged, header, frame, wireBytes, from }: Candidate, packet: PacketFilter): boolean {
  // A probe belongs to the step whose headers it was built from.
  if (isTagged && !packet.isUnbuildable) return packet.headers.has(header);
  const result = testFrame(packet, frame, wireBytes);
  if (result !== 'cut') return result === 'match';
  // Skipping the packet could hide the one that fails the step.
  throw new SnapLengthError(
    `a step's filter reads past a snap length that kept ${frame.length} of the ${wireBytes} bytes of a packet from ${from}`,
  );
}

function reportOthers(others: Candidate[], step: number, plane: DataPlane): ProbeReport[] {
  const facts = describeStep([], new Graph(plane));
  const findOwner = makeOwnerFinder(plane.hosts);
  return others.map((one) => {
    const { network, transport, ethType } = locateLayers(one.frame);
    const to = findOwner(one.header) ?? null;
    return judge(
      { ...one, step, to, packet: transport ?? network ?? `ether proto 0x${ethType.toString(16)}` },
      {},
      facts,
    );
  });
}

function judge(probe: Parameters<typeof reportProbe>[0], expect: Expectation, facts: StepFacts): ProbeReport {
  return reportProbe(probe, judgeProbe(probe, expect, facts));
}
