// Runs many scenarios on a machine that is kept busy, and checks every verdict, every tree and what is left behind.
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import pLimit from 'p-limit';
import { $ } from 'zx';
import type { Report } from '../lib/result/report.ts';
import { type Case, listCases } from './soak-cases.ts';

const AT_ONCE = 4;
const DRIVERS = ['mininet', 'direct'];
/** It ends with its input, so it cannot outlive a soak that is killed. */
const SPIN = 'process.stdin.resume().on("end", process.exit); (function spin() { setImmediate(spin); })()';

const count = Number(process.argv[2] ?? 200);
if (!Number.isInteger(count) || count < 1) {
  console.error('usage: npm run soak [-- COUNT], where COUNT is a whole number from 1');
  process.exit(2);
}

const root = mkdtempSync(join(tmpdir(), 'flowtree-soak-'));
const temporary = join(root, 'tmp');
mkdirSync(temporary);
const mark = randomUUID();
const cases = await listCases(root);
const firstTrees = new Map<string, string>();
const before = listFixtures();
const startMs = performance.now();

const spinners = Array.from({ length: availableParallelism() }, () => $`${process.execPath} -e ${SPIN}`.nothrow());
const results = await pLimit(AT_ONCE).map(Array(count).keys(), runOnce);
await Promise.all(spinners.map((spinner) => spinner.kill('SIGKILL')));

const wrong = results.filter((problem) => problem !== undefined);
const left = [
  ...listMarkedProcesses(),
  ...listFixtures().filter((one) => !before.includes(one)),
  ...readdirSync(temporary).map((name) => `temporary file ${name}`),
];
for (const one of left) console.log(`left behind: ${one}`);
const seconds = Math.round((performance.now() - startMs) / 1000);
console.log(`${count} runs of ${firstTrees.size} scenarios in ${seconds} s, ${AT_ONCE} at a time`);
console.log(`${wrong.length} wrong, ${left.length} left behind`);
if (wrong.length + left.length === 0) rmSync(root, { recursive: true });
else {
  console.log(`the reports of the wrong runs are in ${root}`);
  process.exitCode = 1;
}

/** Returns what was wrong with the run, if anything. */
async function runOnce(index: number): Promise<string | undefined> {
  const one = cases[index % cases.length] as Case;
  // Each case changes its driver from one round to the next.
  const driver = DRIVERS[((index % cases.length) + Math.floor(index / cases.length)) % DRIVERS.length];
  const out = join(root, `run-${index + 1}`);
  const env = { ...process.env, TMPDIR: temporary, FLOWTREE_SOAK: mark };
  const command = [process.execPath, 'dist/harness/cli/main.js', 'run', one.file, '--driver', driver, '--out', out];
  const result = await $({ env, nothrow: true, quiet: true, timeout: '10m' })`${command}`;
  const problem = judge(one, result.exitCode, join(out, 'report.json'));
  console.log(`${problem ? '✗' : '✓'} ${index + 1}/${count}  ${basename(one.file)} on ${driver}`);
  if (problem) console.log(`${problem}\n${result.stdall}`);
  else rmSync(out, { recursive: true });
  return problem;
}

function judge({ file, exitCode }: Case, actual: number | null, reportFile: string): string | undefined {
  if (actual !== exitCode) return `exit status ${actual}, not ${exitCode}`;
  if (!existsSync(reportFile)) return 'no report';
  const { scenarios }: Report = JSON.parse(readFileSync(reportFile, 'utf8'));
  const trees = scenarios
    // Whether a host sends ARP depends on what it remembers, which changes with time.
    .flatMap(({ probes, traces = [] }) => [...probes, ...traces.filter(({ kind }) => !kind.startsWith('arp'))])
    .map(({ outcome, tree }) => {
      const hops = tree.map((hop) => [hop.node, hop.parent, hop.outPort, hop.inPort, hop.rewrite, hop.end].join());
      return `${outcome}: ${hops.join(' ')}`;
    });
  const first = firstTrees.get(file) ?? trees.join('\n');
  firstTrees.set(file, first);
  return first === trees.join('\n') ? undefined : `its first run gave\n${first}\nand this one\n${trees.join('\n')}`;
}

function listFixtures(): string[] {
  const mounts = readFileSync('/proc/self/mounts', 'utf8').trim().split('\n');
  return [...readdirSync('/sys/class/net').map((name) => `interface ${name}`), ...mounts.map((one) => `mount ${one}`)];
}

/** Every process of a run inherits the mark. */
function listMarkedProcesses(): string[] {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      const isOurs = readFileSync(`/proc/${Number(pid)}/environ`, 'utf8').includes(mark);
      return isOurs ? `process ${pid} ${readFileSync(`/proc/${pid}/comm`, 'utf8').trim()}` : [];
    } catch {
      return [];
    }
  });
}
