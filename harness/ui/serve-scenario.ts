import { once } from 'node:events';
import { InputError } from '../../lib/input/problem.ts';
import type { Report } from '../../lib/result/report.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import { nameScenarioFolder, writeReport } from '../run/report-folder.ts';
import { claimScenarioFolder, clearReportFolder, recordScenarioFolder } from '../run/scenario-folders.ts';
import { Session, type SessionOptions } from '../run/session.ts';
import { messageOf } from '../sandbox/lab-error.ts';
import { LiveLab } from './live-lab.ts';
import { renderLivePage } from './page.ts';
import { listen } from './server.ts';

export interface ServeOptions extends Pick<SessionOptions, 'drivers' | 'outDir' | 'onProgress'> {
  port: number;
  signal: AbortSignal;
  onReady(url: string): void;
}

/** Long enough for an unanswered ping. */
const LAST_STEP_TIMEOUT_MS = 6000;

/** Keeps a lab up behind the live page, until the signal or until the lab breaks. Then writes the report. */
export async function serveScenario(scenario: Scenario, { port, signal, onReady, ...options }: ServeOptions) {
  const { outDir } = options;
  const startedAt = new Date().toISOString();
  // The port is opened first, so that if it is taken, an earlier report has not yet been cleared.
  const server = await listen(port);
  try {
    clearReportFolder(outDir);
    writeReport(outDir, { format: 1, status: 'error', startedAt, interrupted: true, scenarios: [] });
    const folder = claimScenarioFolder(outDir, nameScenarioFolder(scenario.name, 0));
    const cutOff = new AbortController();
    const session = new Session(scenario, { ...options, folder, signal: cutOff.signal });
    const isBadInput = await keepUp(session, { signal, cutOff }, (live) =>
      onReady(server.open(live, renderLivePage(session.scenario))),
    );
    const done = await session.stop();
    recordScenarioFolder(outDir, folder);
    const interrupted = cutOff.signal.aborted;
    const report: Report = { format: 1, status: done.status, startedAt, interrupted, scenarios: [done] };
    writeReport(outDir, report);
    return { report, isBadInput };
  } finally {
    await server.close();
  }
}

/**
 * Resolves to whether the boot found a mistake in the scenario. `signal` aborts `cutOff`, which kills the lab, only
 * during the boot. After that it leaves the lab running, so that its tables and captures can still be saved.
 */
async function keepUp(
  session: Session,
  { signal, cutOff }: { signal: AbortSignal; cutOff: AbortController },
  onUp: (live: LiveLab) => void,
): Promise<boolean> {
  const cut = () => cutOff.abort(signal.reason);
  if (signal.aborted) cut();
  signal.addEventListener('abort', cut);
  try {
    await session.start();
  } catch (error) {
    return error instanceof InputError;
  }
  signal.removeEventListener('abort', cut);
  const live = new LiveLab(session);
  const broken = session.lab.sandbox.signal;
  onUp(live);
  if (!broken.aborted) await Promise.race([once(signal, 'abort'), once(broken, 'abort')]);
  const deadline = setTimeout(cut, LAST_STEP_TIMEOUT_MS);
  await live.end(broken.aborted ? `The lab broke: ${messageOf(broken.reason)}` : 'The lab has been stopped.');
  clearTimeout(deadline);
  return false;
}
