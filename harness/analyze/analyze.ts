import { extname } from 'node:path';
import { SnapLengthError } from '../../lib/capture/capture.ts';
import { findCutHeader } from '../../lib/capture/identify.ts';
import { type CapturedTrace, traceCaptures } from '../../lib/capture/trace-captures.ts';
import type { Files } from '../../lib/input/files.ts';
import { formatProblem, TextError } from '../../lib/input/problem.ts';
import { countOf } from '../../lib/input/wording.ts';
import { judgeBounds } from '../../lib/metrics/bounds.ts';
import { type FrameFilter, parseCaptureFilter, testFrame } from '../../lib/packet/filter.ts';
import { judgeTraces, NOT_MEASURED } from '../../lib/result/judge-captured.ts';
import type { ScenarioReport } from '../../lib/result/report.ts';
import { readScenarios } from '../../lib/scenario/read-scenario.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import { mapAddresses } from '../../lib/topology/addresser.ts';
import { diskFiles } from '../input/disk-files.ts';
import { UsageError } from '../input/usage-error.ts';
import { nameScenarioFolder } from '../run/report-folder.ts';
import { loadCaptures } from './load-captures.ts';

export interface AnalyzeOptions {
  port?: string[];
  packet?: string;
  untagged?: boolean;
}

/** Builds and judges flow trees from captures taken elsewhere. It boots nothing, and runs anywhere. */
export function analyze(file: string, captureFiles: string[], options: AnalyzeOptions): ScenarioReport {
  try {
    return judgeCaptures(file, captureFiles, options);
  } catch (error) {
    if (!(error instanceof SnapLengthError)) throw error;
    throw new UsageError(`no verdict: ${error.message}; capture whole frames, with tcpdump -s 0`);
  }
}

function judgeCaptures(file: string, captureFiles: string[], options: AnalyzeOptions): ScenarioReport {
  const startMs = performance.now();
  const scenario = readNetwork(file);
  const { name, topology } = scenario;
  const wanted = options.packet === undefined ? undefined : readFilter(options.packet, scenario);
  const warnings = scenario.warnings.map(formatProblem);
  const captures = loadCaptures(captureFiles, topology, options.port ?? [], warnings);
  const all = traceCaptures(topology, captures, options.untagged === true, warnings);
  const traces = wanted ? selectTraces(all, wanted, warnings) : all;
  if (traces.length === 0) {
    const cause = `the captures hold no packet that a host was seen to send${wanted ? ' and that --packet matches' : ''}`;
    throw new UsageError([`${cause}; capture the sender's link too`, ...warnings].join('\n'));
  }
  const { steps, probes } = judgeTraces(scenario, traces, warnings);
  const failures = judgeBounds(scenario.bounds, {}, NOT_MEASURED);
  const status = failures.length > 0 || steps.some((step) => step.status === 'failed') ? 'failed' : 'passed';
  const timings = { bootMs: 0, stepsMs: Math.round(performance.now() - startMs), teardownMs: 0 };
  const folder = nameScenarioFolder(name, 0);
  return { name, file, status, driver: 'capture', failures, warnings, folder, timings, topology, steps, probes };
}

function selectTraces(traces: CapturedTrace[], wanted: FrameFilter, warnings: string[]): CapturedTrace[] {
  let undecided = 0;
  const selected = traces.filter((trace) => {
    const result = testFrame(wanted, trace.frame, trace.wireBytes);
    if (result !== 'cut') return result === 'match';
    // A packet whose headers are truncated is kept, so that the analysis refuses to give a verdict.
    if (findCutHeader(trace)) return true;
    undecided++;
    return false;
  });
  if (undecided > 0)
    warnings.push(`left out ${countOf(undecided, 'packet')} where --packet reads past the snap length`);
  return selected;
}

/** Reads a scenario, or a topology file alone. */
function readNetwork(file: string): Scenario {
  const isScenario = ['.yaml', '.yml', '.json'].includes(extname(file).toLowerCase());
  const wrapper = 'analysis';
  const read: Files['read'] = (path) =>
    path === wrapper ? Buffer.from(JSON.stringify({ name: file, topology: { file } })) : diskFiles.read(path);
  const [scenario, another] = isScenario
    ? readScenarios(file, diskFiles, { isForCaptures: true })
    : readScenarios(wrapper, { ...diskFiles, read });
  if (scenario === undefined || another)
    throw new UsageError(`${file} has a matrix, and captures are of one run; give a scenario without`);
  return scenario;
}

function readFilter(text: string, { topology }: Scenario): FrameFilter {
  try {
    return parseCaptureFilter(text, mapAddresses(topology.hosts));
  } catch (error) {
    throw error instanceof TextError
      ? new UsageError(`--packet, at character ${error.offset + 1}: ${error.message}`)
      : error;
  }
}
