import { decodeFrame } from '../../lib/packet/decode.ts';
import { judgeTraffic } from '../../lib/steps/exec/judge-traffic.ts';
import type { Step } from '../../lib/steps/steps.ts';
import { LabError, withOutput } from '../sandbox/lab-error.ts';
import { pollUntil } from '../sandbox/wait.ts';
import type { Performer, StepContext, StepFindings } from './performer.ts';

export const exec: Performer<'exec'> = async (step, context) => {
  const { lab } = context;
  // There is no telling which rules a command on a switch installs.
  if (!lab.links.graph.isHost(step.on)) lab.keepsState = true;
  let findings: StepFindings = {};
  const succeeds = async () => {
    findings = await runOnce(step, context);
    return !findings.failures?.length && !findings.traces?.some(({ failures }) => failures.length > 0);
  };
  const timeoutMs = Math.max(step.withinMs ?? 0, step.expect?.withinMs ?? 0);
  await pollUntil(succeeds, { timeoutMs, signal: lab.sandbox.signal });
  await lab.settle();
  context.explainer.unknowns.check(findings.traces ?? [], step.expect);
  return findings;
};

async function runOnce(step: Step<'exec'>, { lab, explainer, snapshots, index }: StepContext): Promise<StepFindings> {
  const { on, command, timeoutMs, trace, expect = {} } = step;
  explainer.reader.noteChange();
  if (trace) await lab.agent('startRecording');
  const { failure, output } = await lab.exec(on, command, timeoutMs);
  const failures = failure === undefined ? [] : [withOutput(`the command ${failure}`, output)];
  if (trace === undefined) return { failures };
  const terms = { step: index, trace, expect, plane: lab.plane, graph: lab.links.graph };
  const { traces, doubt } = judgeTraffic(await lab.agent('finishRecording'), terms);
  const notice = `the packets of the command on ${on} could not all be followed: ${doubt}`;
  if (doubt && step.expect) throw new LabError(`no verdict: ${notice}`);
  if (doubt) lab.warn(`line ${step.place.line}: ${notice}; some are left out, and the trees shown may lack branches`);
  else if (traces.length === 0) failures.push(`trace: no host sent a packet that matches "${trace.text.trim()}"`);
  await explainer.explain(traces.map((one) => ({ ...one, decode: decodeFrame })));
  const reports = traces.map(({ report }) => report);
  failures.push(...(snapshots?.judge(step, { probes: reports, offset: 0 }, failures) ?? []));
  return { failures, traces: reports };
}
