import { describeStep, judgeProbe } from '../../lib/expect/judge.ts';
import { makeAddresser } from '../../lib/packet/addresser.ts';
import type { ProbeReport } from '../../lib/report/report.ts';
import { reportProbe } from '../../lib/report/report-probe.ts';
import type { ProbeStep } from '../../lib/scenario/scenario.ts';
import type { Lab } from '../lab/lab.ts';
import { pollUntil } from '../lab/wait.ts';

/** Sends a step's probes and judges each. With `within`, those that fail are sent again until the time is up. */
export async function runProbes({ pairs, packet, expect }: ProbeStep, step: number, lab: Lab): Promise<ProbeReport[]> {
  const facts = describeStep(pairs, lab.links.graph);
  const address = makeAddresser(lab.plane.hosts);
  const reports: ProbeReport[] = [];
  function* listUnproven() {
    for (const [index, { from, to }] of pairs.entries()) {
      if (reports[index]?.failures.length !== 0) yield { index, from, to, header: address(packet.headers, from, to) };
    }
  }
  const allHold = async () => {
    for await (const traces of lab.prober.trace(listUnproven(), lab.hasMemory)) {
      for (const { index, from, to, frame, tree } of traces) {
        const probe = { step, from, to, packet: packet.text, frame, tree };
        reports[index] = reportProbe(probe, judgeProbe(probe, expect, facts));
      }
    }
    return reports.every(({ failures }) => failures.length === 0);
  };
  await pollUntil(allHold, { timeoutMs: expect.withinMs ?? 0, signal: lab.sandbox.signal });
  return reports;
}
