import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass, run, showPaths } from '../lab/running.ts';
import { BUGGY, compile, MENDED } from './planted-bugs.ts';

const TRIANGLE = { generate: 'ring', size: 3 };
const PAIR = { generate: 'linear', size: 2 };
const THREE_LINKS = {
  hosts: ['h1', 'h2'],
  switches: ['s1', 's2'],
  links: ['h1 -- s1:1', 'h2 -- s2:1', 's1:2 -- s2:2', 's1:3 -- s2:3', 's1:4 -- s2:4'],
};
const check = [
  { probe: { from: 'all', to: 'all', expect: { reaches: 'destination', shortest: true } } },
  { probe: { from: 'h1', to: 'h2', packet: 'tcp dst port 22', expect: { outcome: 'dropped' } } },
];

const plan = (source: string, topology: object, explore: object) =>
  [
    {
      topology,
      controller: { app: './app.mjs', options: { closedPort: 22 } },
      steps: [{ explore: { ...explore, check } }],
    },
    { files: { 'app.mjs': compile(source) }, args: ['--jobs', '2'] },
  ] as const;

async function find(source: string, topology: object, explore: object) {
  const result = await run(...plan(source, topology, explore));
  assert.is(result.exitCode, 1, result.output);
  const [{ complete, failures }] = result.scenario.explorations;
  assert.equal([complete, failures.length], [true, 1], result.output);
  assert.not(failures[0].flaky || failures[0].unconfirmed);
  return { ...failures[0], file: join(result.folder, 'out', failures[0].scenario) };
}

test('no backup for one link', async () => {
  assert.equal((await find(BUGGY.noBackup, TRIANGLE, {})).events, ['link-down s2:3 -- s3:2']);
});

test('wrong only when two links are down', async () => {
  const { events } = await find(BUGGY.twoLinks, THREE_LINKS, { 'at-once': 2 });
  assert.equal(events, ['link-down s1:2 -- s2:2', 'link-down s1:3 -- s2:3']);
});

test('forgets that a link came back', async () => {
  const { events } = await find(BUGGY.forgetsLink, PAIR, { sequences: 1 });
  assert.equal(events, ['link-down s1:3 -- s2:2', 'link-up s1:3 -- s2:2']);
});

test('a stale rule after a switch returns; its scenario fails in the same way, and blames no pair that is cut', async () => {
  const { events, file, probes } = await find(BUGGY.staleRule, PAIR, { faults: ['switches'], sequences: 1 });
  assert.match(events.join(), /^switch-down (s\d),switch-up \1$/);
  const again = await run([file]);
  assert.is(again.exitCode, 1, again.output);
  assert.equal(
    again.scenario.steps.filter(({ status }) => status === 'failed').map(({ step }) => step),
    [6],
  );
  const failed = again.probes.find(({ failures }) => failures.length > 0);
  assert.equal([failed.failures, showPaths(failed)], [probes[0].failures, showPaths(probes[0])]);
});

test('loses its policy when the controller restarts, among events that do not matter', async () => {
  const explore = { faults: ['links', 'controller'], sequences: 1, length: 4, seed: 3 };
  const { events, reasons } = await find(BUGGY.losesPolicy, PAIR, explore);
  assert.equal(events, ['controller-down', 'controller-up']);
  assert.match(reasons[0], 'h1 → h2: outcome: expected dropped');
});

test('the mended app passes', async () => {
  const explore = { faults: ['links', 'switches', 'controller'], sequences: 1, length: 10 };
  const [{ tried, complete, labs }] = (await pass(...plan(MENDED, PAIR, explore))).scenario.explorations;
  assert.equal([tried, complete, labs], [5, true, 5]);
});

test.run();
