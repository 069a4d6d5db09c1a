import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass, run, showPaths } from '../lab/running.ts';

const files = { 'picky.py': readFileSync(new URL('fixtures/picky.py', import.meta.url), 'utf8') };
const PORT = { ignored: 1, prompt: 2, slow: 3, slowRule: 4, clears: 5 };
const HOSTS = ['h1', 'h2', 'h3', 'h4', 'h5', 'h6'];

/** The controller ignores whatever h1 sends, but for the port that clears its rules. */
const makeScenario = (steps, settings = {}) => ({
  topology: { generate: 'single', size: HOSTS.length },
  controller: { command: ['python3', 'picky.py'], 'answer-timeout': '1s', ...settings },
  steps,
});
const probe = (port, from = 'all', to = 'all') => ({ probe: { from, to, packet: `udp dst port ${port}` } });
const listOutcomes = (probes) => probes.map(({ from, outcome }) => `${from} ${outcome}`);
const readSeen = (folder) => readFileSync(join(folder, 'seen'), 'utf8').trim().split('\n');

test('the controller sees each probe once and in order, whether it ignores, forwards or changes the rules', async () => {
  const rules = HOSTS.slice(1).map((_, at) => `in_port=${at + 2},udp,actions=flood`);
  const steps = [
    probe(PORT.prompt),
    { 'add-rules': { s1: rules } },
    probe(PORT.ignored),
    // The tables leave all but h1's probes to rules, until the first of those has cleared them.
    probe(PORT.clears),
  ];
  const { probes, folder } = await pass(makeScenario(steps), { files });
  const asked = probes.filter(({ step, from }) => step !== 2 || from === 'h1');
  assert.equal(
    readSeen(folder),
    asked.map(({ packet, from, to }) => `${packet.at(-1)} ${from} ${to}`),
  );
  for (const one of probes) {
    const others = HOSTS.filter((name) => name !== one.from).map((name) => `${one.from} s1 ${name}`);
    assert.equal(showPaths(one), one.from === 'h1' && one.step < 3 ? ['h1 s1'] : others);
    assert.is(one.tree[1].controller ?? false, asked.includes(one));
  }
});

test('a controller that is only slow has each probe waited for', async () => {
  const { probes } = await pass(makeScenario([probe(PORT.slow, ['h2', 'h3'], 'h4')]), { files });
  assert.equal(listOutcomes(probes), ['h2 delivered', 'h3 delivered']);
});

const MIXED = {
  'sends it on': [probe(PORT.slow, ['h1', 'h2', 'h3'], 'h4'), /only after later ones/],
  'adds a rule': [probe(PORT.slowRule, ['h1', 'h2'], ['h3', 'h4']), /changed its rules/],
  'sends a ping on': [{ ping: { from: ['h1', 'h2', 'h3'], to: 'h4', within: '1200ms' } }, /several pairs/],
};

for (const [name, [step, cause]] of Object.entries(MIXED)) {
  test(`a controller that ignores one packet and then slowly ${name} gives no verdict, and the fix`, async () => {
    const { exitCode, output, scenario } = await run(makeScenario([step]), { files });
    assert.is(exitCode, 3, output);
    assert.match(scenario.error, cause, scenario.error);
    assert.match(scenario.error, 'one-by-one: true');
  });
}

test('with one-by-one, a probe meets the rule that was the slow answer to the one before it', async () => {
  const steps = [probe(PORT.ignored, 'h1', 'h2'), probe(PORT.slowRule, 'h2', ['h3', 'h4'])];
  const { probes } = await pass(makeScenario(steps, { 'one-by-one': true }), { files });
  assert.equal(listOutcomes(probes), ['h1 dropped', 'h2 dropped', 'h2 delivered']);
});

test.run();
