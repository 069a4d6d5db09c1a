// Measures how exact a watch is: against an outage of known length, and a loop that lasts 50 ms.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startLab } from 'flowtree';

const RUNS = 20;
const EVERY_MS = 5;
const HOLD_RULE = fileURLToPath(new URL('hold_rule.py', import.meta.url));

const folder = mkdtempSync(join(tmpdir(), 'flowtree-bench-'));
const file = join(folder, 'length');
const lab = await startLab({
  topology: { generate: 'linear', size: 2 },
  // s1 sends back all that comes from s2, so a rule on s2 that does the same makes a loop.
  rules: { s1: ['in_port=1,actions=output:3', 'in_port=3,actions=in_port'], s2: ['priority=1,actions=output:1'] },
});
const heldMs: number[] = [];
for (const [action, lengthMs] of [['drop', 300] as const, ['bounce', 50] as const]) {
  for (let run = 0; run < RUNS; run++) {
    const during = [{ exec: { on: 's2', command: ['python3', HOLD_RULE, 's2', action, lengthMs, file] } }];
    // A loop fails the step. The report has it all the same.
    await lab.assert({ watch: { from: 'h1', to: 'h2', every: `${EVERY_MS}ms`, during } }).catch((error: Error) => {
      if (error.name !== 'AssertionError') throw error;
    });
    heldMs.push(Number(readFileSync(file, 'utf8')));
  }
}
const { watches = [] } = await lab.stop();
rmSync(folder, { recursive: true });

const rows = watches.map(({ outageMs, resolutionMs, slowestMs, phases }, index) => {
  const looped = phases.reduce((sum, { outcome, count }) => sum + (outcome === 'loop' ? count : 0), 0);
  return { heldMs: Number(heldMs[index]?.toFixed(1)), outageMs, resolutionMs, slowestMs, looped };
});
const errors = rows.slice(0, RUNS).map((row) => Math.abs(row.outageMs - row.heldMs));
errors.sort((a, b) => a - b);
console.table(rows);
console.log(`outages within two intervals: ${errors.filter((ms) => ms <= 2 * EVERY_MS).length} of ${RUNS}`);
console.log(`error: median ${errors[RUNS / 2]?.toFixed(1)} ms, worst ${errors.at(-1)?.toFixed(1)} ms`);
console.log(`loops caught: ${rows.slice(RUNS).filter(({ looped }) => looped > 0).length} of ${RUNS}`);
console.log(`load average: ${loadavg()[0]?.toFixed(1)}`);
