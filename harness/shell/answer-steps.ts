import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { json } from 'node:stream/consumers';
import pLimit from 'p-limit';
import { InputError } from '../../lib/input/problem.ts';
import type { Report, ScenarioReport } from '../../lib/result/report.ts';
import { readLoneStep } from '../../lib/scenario/read-lone-step.ts';
import { diskFiles } from '../input/disk-files.ts';
import type { Session } from '../run/session.ts';
import { messageOf } from '../sandbox/lab-error.ts';
import { SHELL_SOCKET } from './socket.ts';

/** Answers `askLab`, one step at a time. The function that it returns stops that, and waits for the last step. */
export async function answerSteps(session: Session): Promise<() => Promise<void>> {
  const oneAtATime = pLimit(1);
  const answer = async (socket: Socket) => {
    socket.on('error', () => {});
    const data = await json(socket.iterator({ destroyOnReturn: false })).catch(() => undefined);
    socket.end(JSON.stringify(await oneAtATime(runAside, session, data)));
  };
  const server = createServer({ allowHalfOpen: true }, answer);
  await once(server.listen(session.lab.sandbox.reach(SHELL_SOCKET)), 'listening');
  return () => {
    server.close();
    return oneAtATime(() => {});
  };
}

async function runAside(session: Session, data: unknown): Promise<Report> {
  const startedAt = new Date().toISOString();
  // The warnings of a running network say what its trees cannot promise.
  const warnings = session.lab.attachment ? session.report.warnings : [];
  const report: ScenarioReport = { ...session.report, failures: [], warnings, steps: [], probes: [] };
  try {
    const { step, probes } = await session.runAside(readLoneStep(data, session.scenario, diskFiles));
    Object.assign(report, { status: step.status, steps: [step], probes });
  } catch (error) {
    const isBadInput = error instanceof InputError;
    const message = isBadInput ? error.problems.map(({ message }) => message).join('\n') : messageOf(error);
    Object.assign(report, { status: 'error', error: message, ...(isBadInput && { isBadInput }) });
  }
  return { format: 1, status: report.status, startedAt, interrupted: false, scenarios: [report] };
}
