import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import { $ } from 'zx';
import type { Report, ScenarioReport } from '../lib/result/report.ts';

const MAIN = fileURLToPath(new URL('../dist/harness/cli/main.js', import.meta.url));
const SAMPLE_EVERY_MS = 200;

export const scratch = mkdtempSync(join(tmpdir(), 'flowtree-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

export interface Measured {
  /** From the command's start to its end, reports included. */
  wholeS: number;
  stepsS: number;
  /** The peaks of flowtree's own processes added up, and that of ovs-vswitchd. */
  ownMb: number;
  switchMb: number;
  /** The size of the report's folder. */
  reportMb: number;
  scenario: ScenarioReport;
}

export function writeScenario(name: string, scenario: object): string {
  const file = join(scratch, `${name}.yaml`);
  writeFileSync(file, stringify(scenario, { aliasDuplicateObjects: true }));
  return file;
}

/** Runs the built command. Every expectation must hold. */
export async function measureRun(file: string, driver = 'direct'): Promise<Measured> {
  const out = join(scratch, 'out');
  const peaks = new Map<string, { name: string; mb: number }>();
  const startMs = performance.now();
  const running = $({ quiet: true })`exec ${process.execPath} ${MAIN} run ${file} --driver ${driver} --out ${out}`;
  const sampler = setInterval(() => samplePeaks(String(running.pid), peaks), SAMPLE_EVERY_MS);
  await running.finally(() => clearInterval(sampler));
  const wholeS = (performance.now() - startMs) / 1000;
  const [scenario]: Report['scenarios'] = JSON.parse(readFileSync(join(out, 'report.json'), 'utf8')).scenarios;
  const reportMb = Number.parseInt((await $`du -sk ${out}`).stdout, 10) / 1024;
  rmSync(out, { recursive: true });
  if (scenario === undefined) throw new Error(`${file} gave no report`);
  const sum = (wanted: RegExp) =>
    [...peaks.values()].reduce((total, { name, mb }) => total + (wanted.test(name) ? mb : 0), 0);
  return {
    wholeS,
    stepsS: scenario.timings.stepsMs / 1000,
    ownMb: sum(/^(node|MainThread)/),
    switchMb: sum(/^ovs-vswitchd/),
    reportMb,
    scenario,
  };
}

export const seconds = (value: number) => `${value.toPrecision(3)} s`;

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
}

/** The command, and what it runs in the lab through nsenter. */
function samplePeaks(pid: string, peaks: Map<string, { name: string; mb: number }>, depth = 0): void {
  try {
    const [, name, kb] = /^Name:\s+(.*)\n[\s\S]*VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8')) ?? [];
    if (name !== undefined) peaks.set(pid, { name, mb: Number(kb) / 1024 });
    const children = depth < 2 ? readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ') : [];
    for (const child of children.filter(Boolean)) samplePeaks(child, peaks, depth + 1);
  } catch {
    // It has just ended.
  }
}
