import { AssertionError } from 'node:assert';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pLimit from 'p-limit';
import type { z } from 'zod';
import type { Files } from '../../lib/input/files.ts';
import { InputError } from '../../lib/input/problem.ts';
import { formatExploration } from '../../lib/render/terminal/exploration.ts';
import { formatStep } from '../../lib/render/terminal/step.ts';
import type { ScenarioReport } from '../../lib/result/report.ts';
import type { scenarioSchema } from '../../lib/scenario/keys.ts';
import { readLoneStep } from '../../lib/scenario/read-lone-step.ts';
import { readScenarios } from '../../lib/scenario/read-scenario.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import type { step } from '../../lib/steps/keys.ts';
import type { ProbeReport } from '../../lib/steps/probe/result.ts';
import { diskFiles } from '../input/disk-files.ts';
import { type DriverChoice, findDrivers } from '../lab/drivers/choose.ts';
import { makeReportFolder, nameScenarioFolder, writeReport } from '../run/report-folder.ts';
import { claimScenarioFolder, clearReportFolder, recordScenarioFolder } from '../run/scenario-folders.ts';
import { Session } from '../run/session.ts';
import { LabError } from '../sandbox/lab-error.ts';
import type { StepResult } from '../steps/performer.ts';
import { writeScenario } from './write-scenario.ts';

/** A scenario, or one of its steps, as plain data with the keys of the YAML file. */
export type ScenarioInput = z.input<typeof scenarioSchema>;
export type StepInput = z.input<typeof step>;

export interface LabOptions {
  /** Where `stop` writes the report, captures and logs. By default nothing is kept. */
  out?: string;
  driver?: DriverChoice;
  /** How many trials of an `explore` step run at once. Default: 1. */
  jobs?: number;
}

/** A running lab. Calls are queued. Each rejects with an InputError for a mistake, or a LabError if it breaks. */
export interface Lab {
  /** Sends one probe and gives its tree, with no verdict. */
  probe(probe: { from: string; to?: string; packet?: string }): Promise<ProbeReport>;
  /** Runs any step. Rejects with an AssertionError, which draws the trees, if the step fails. */
  assert(step: StepInput): Promise<StepResult>;
  /** Removes the lab. It may be called again. */
  stop(): Promise<ScenarioReport>;
}

const INLINE = 'scenario';

/** Boots the network of a scenario, given as a path or as data, with its rules and controller. Its steps are not run. */
export async function startLab(source: string | ScenarioInput, options: LabOptions = {}): Promise<Lab> {
  const { jobs = 1 } = options;
  if (!Number.isInteger(jobs) || jobs < 1) throw new TypeError('"jobs" must be a whole number, 1 or more');
  const scenario = readOne(source);
  const drivers = await findDrivers(options.driver ?? 'auto');
  const outDir = options.out === undefined ? mkdtempSync(join(tmpdir(), 'flowtree-')) : makeReportFolder(options.out);
  const startedAt = new Date().toISOString();
  clearReportFolder(outDir);
  const folder = claimScenarioFolder(outDir, nameScenarioFolder(scenario.name, 0));
  const session = new Session(scenario, { drivers, outDir, folder, jobs, onProgress: () => {} });
  const oneAtATime = pLimit(1);

  let stopped: Promise<ScenarioReport> | undefined;
  const finish = async () => {
    const report = await session.stop();
    recordScenarioFolder(outDir, folder);
    if (options.out === undefined) rmSync(outDir, { recursive: true, force: true });
    else writeReport(outDir, { format: 1, status: report.status, startedAt, interrupted: false, scenarios: [report] });
    return report;
  };
  const stop = () => (stopped ??= oneAtATime(finish));
  const run = async (data: StepInput) => {
    if (stopped) throw new LabError('the lab has been stopped');
    const step = readLoneStep(data, session.scenario, diskFiles);
    return oneAtATime(async () => {
      const known = session.report.failures.length;
      const ran = await session.run(step);
      const exploration = session.report.explorations?.find((one) => one.step === ran.step.step);
      return {
        result: exploration ? { ...ran, exploration } : ran,
        switchErrors: session.report.failures.slice(known),
      };
    });
  };

  try {
    await session.start();
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    stop,
    async probe({ from, to, packet }) {
      if ([from, to].some((host) => host === 'all' || Array.isArray(host))) {
        throw new TypeError('probe() takes one host for "from" and one for "to"; for several, use assert({ probe })');
      }
      const [probe] = (await run({ probe: { from, to, packet } })).result.probes;
      if (probe === undefined) throw new LabError('no probe was sent');
      return probe;
    },
    async assert(step) {
      const { result, switchErrors } = await run(step);
      if (result.step.status === 'passed' && switchErrors.length === 0) return result;
      const style = { color: false, verbose: true };
      const lines = result.exploration
        ? formatExploration(result.step, result.exploration, style)
        : formatStep(result.step, result.probes, undefined, style, result.traces, result.watch);
      if (result.exploration && options.out === undefined) lines.push('give startLab an "out" to keep that folder');
      throw new AssertionError({ message: [...lines, ...switchErrors].join('\n') });
    },
  };
}

function readOne(source: string | ScenarioInput): Scenario {
  const file = typeof source === 'string' ? source : INLINE;
  const inline: Files = {
    ...diskFiles,
    read: (path) => (path === INLINE ? Buffer.from(writeScenario(source, INLINE)) : diskFiles.read(path)),
  };
  const [scenario, another] = readScenarios(file, typeof source === 'string' ? diskFiles : inline);
  if (scenario !== undefined && another === undefined) return scenario;
  const message = 'a matrix describes several labs; start each from its own scenario';
  throw new InputError([{ place: { file, line: 1, column: 1 }, message }]);
}
