import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { startLab } from 'flowtree';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { launchBrowser } from '../../browser.ts';
import { flowtree } from '../cli/flowtree.ts';
import { DRIVER, pass, run, showPaths } from '../lab/running.ts';

const ends = { from: 'h1', to: 'h2', every: '10ms' };
const [DIRECT, ROUND] = ['h1 s1 s2 h2', 'h1 s1 s3 s2 h2'];
const show = ({ phases }) => phases.map((phase) => `${phase.outcome} ${showPaths(phase)}`);

/** Holds the watch until a rule has matched a probe, so that no test depends on the machine's speed. */
const awaitMatch = (on, priority) => {
  const command = `ovs-ofctl -O OpenFlow13 dump-flows ${on} | grep -q 'n_packets=[1-9].*priority=${priority}[, ]'`;
  return { exec: { on, command, within: '60s' } };
};
const briefly = (on, priority, actions) => [
  { 'add-rules': { [on]: [`priority=${priority},udp,actions=${actions}`] } },
  awaitMatch(on, priority),
  { 'delete-rules': { [on]: ['udp'] } },
];
const TRIANGLE = {
  topology: {
    hosts: ['h1', 'h2'],
    switches: ['s1', 's2', 's3'],
    links: ['h1 -- s1', 'h2 -- s2', 's1:2 -- s2:2', 's1:3 -- s3:1', 's3:2 -- s2:3'],
  },
  rules: {
    s1: ['priority=1,in_port=1,actions=output:3', 'priority=1,in_port=3,actions=in_port'],
    s2: ['priority=1,actions=output:1'],
    s3: ['priority=1,in_port=1,actions=output:2'],
  },
};

test('a watch sees an outage, a bypass and a loop that are gone by its end, and every output shows them', async () => {
  const watch = (during, expect = {}) => ({ watch: { ...ends, packet: 'udp', during, expect } });
  const { exitCode, scenario, stdout, folder } = await run({
    ...TRIANGLE,
    steps: [
      watch(briefly('s2', 7, 'drop'), { outage: '0ms', finally: { via: 's3' }, metrics: { outage: '1ms..' } }),
      watch(briefly('s1', 8, 'output:2'), { always: { via: 's3' } }),
      watch(briefly('s3', 9, 'in_port')),
      watch([{ probe: { from: 'h1', to: 'h2', expect: { avoids: 's3' } } }]),
      watch([{ 'link-down': 'h1 -- s1' }], { outage: '1m', finally: { via: 's3', within: '1ms' } }),
    ],
  });
  assert.is(exitCode, 1, stdout);
  const { watches, steps, probes } = scenario;
  const delivered = `delivered ${ROUND}`;
  assert.equal(show(watches[0]), [delivered, 'dropped h1 s1 s3 s2', delivered]);
  assert.equal(show(watches[1]), [delivered, `delivered ${DIRECT}`, delivered]);
  assert.ok(show(watches[2]).some((phase) => phase.startsWith('loop h1 s1 s3 s1 s3')));
  assert.is(show(watches[2]).at(-1), delivered);
  assert.equal(show(watches[3]), [delivered]);
  assert.is(show(watches[4]).at(-1), 'dropped h1');
  assert.equal(new Set(steps.map(({ status }) => status)), new Set(['failed']));
  assert.equal(steps[0].failures, [`outage: expected at most 0 ms, but it lasted ${watches[0].outageMs} ms`]);
  assert.is(watches[0].lost, watches[0].phases[1].count);
  assert.is(steps[0].metrics.outageMs, watches[0].outageMs);
  assert.match(steps[1].failures.join(), /^at [\d.]+ ms, \d+ probes?: via: /);
  assert.match(steps[2].failures[0], 'the probe loops round s1 → s3 → s1');
  assert.match(steps[4].failures.join('\n'), /^finally: via: .*\noutage: .* still being lost at the end/);
  assert.is(steps[4].metrics.outageMs, undefined);
  assert.equal(
    probes.map(({ step }) => step),
    [3],
  );
  assert.match(stdout, /outage [\d.]+ ms: \d+ of \d+ probes lost; sent every 10 ms, resolution [\d.]+ ms/);
  assert.match(readFileSync(join(folder, 'out/junit.xml'), 'utf8'), /<failure message="outage: [^<]*h1 → s1 → s3/);
  assert.is((await flowtree(['diff', 'out', 'out'], { cwd: folder })).exitCode, 0);

  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    await page.goto(pathToFileURL(join(folder, 'out/index.html')).href);
    const timeline = page.getByRole('region', { name: `Watch at line ${steps[1].line}`, exact: true });
    assert.is(await timeline.locator('.phase').count(), 3);
    await timeline.locator('.phase.fails').click();
    const tree = page.getByRole('group', { name: 'Observed' });
    assert.equal(
      (await tree.locator('text').allTextContents()).filter((text) => /^s\d$/.test(text)),
      ['s1', 's2'],
    );
  } finally {
    await browser.close();
  }
});

test('under a controller, a watch goes on through a failover, a restart and the packets of other steps', async () => {
  const { scenario } = await pass({
    topology: {
      ...TRIANGLE.topology,
      links: [...TRIANGLE.topology.links.slice(0, -1), { between: 's3:2 -- s2:3', delay: '30ms' }],
    },
    controller: { app: 'reactive-forwarding' },
    steps: [
      { ping: { from: 'h1', to: 'h2', within: '60s' } },
      {
        watch: {
          ...ends,
          during: [
            { 'link-down': 's1 -- s2' },
            'controller-down',
            'controller-up',
            { connect: { from: 'h1', to: 'h2', port: 80, within: '60s', expect: { request: { via: 's3' } } } },
            { probe: { from: 'h2', to: 'h1', expect: { via: 's3' } } },
          ],
          expect: { finally: { shortest: true, reaches: 'h2', within: '60s' } },
        },
      },
    ],
  });
  const [watch] = scenario.watches;
  assert.equal([show(watch)[0], show(watch).at(-1)], [`delivered ${DIRECT}`, `delivered ${ROUND}`]);
  assert.is(watch.during.length, 5);
  assert.is(scenario.probes.length, 1);
  assert.is(scenario.metrics.outageMs, watch.unknown > 0 ? undefined : watch.outageMs);
});

test('the library returns the watch, and a probe that a lossy link loses is part of the outage', async () => {
  const topology = {
    ...TRIANGLE.topology,
    links: [
      { between: 's1:2 -- s2:2', loss: '100%' },
      ...TRIANGLE.topology.links.filter((link) => !link.startsWith('s1:2')),
    ],
  };
  const lab = await startLab({ ...TRIANGLE, topology }, { driver: DRIVER });
  try {
    const { watch } = await lab.assert({ watch: { ...ends, packet: 'udp', during: briefly('s1', 7, 'output:2') } });
    assert.equal(show(watch), [`delivered ${ROUND}`, 'lost h1 s1 s2', `delivered ${ROUND}`]);
    assert.equal([watch.lost, watch.unknown], [watch.phases[1].count, 0]);
  } finally {
    await lab.stop();
  }
});

test('a watch ends in a mesh that floods, where each probe is a storm', async () => {
  const rules = Object.fromEntries([1, 2, 3, 4, 5].map((number) => [`s${number}`, ['actions=flood']]));
  const watch = { from: 'h1', to: 'h2', during: [{ wait: '1ms' }], expect: { finally: { within: '1ms' } } };
  const { exitCode, scenario, output } = await run({
    topology: { generate: 'mesh', size: 5 },
    rules,
    steps: [{ watch }],
  });
  assert.is(exitCode, 1, output);
  assert.match(scenario.steps[0].failures[0], 'the probe loops round');
});

test('a rule that starts to cut packets short leaves a watch with no verdict, whoever adds it', async () => {
  const cut = (actions) => `priority=7,udp,actions=output(port=2,max_len=40)${actions}`;
  const falseOutage = { 'add-rules': { s1: [cut('')] } };
  const unseenBypass = { exec: { on: 's1', command: `ovs-ofctl -O OpenFlow13 add-flow s1 '${cut(',output:3')}'` } };
  for (const change of [falseOutage, unseenBypass]) {
    const during = [change, awaitMatch('s1', 7), { 'delete-rules': { s1: ['udp'] } }];
    const watch = { ...ends, packet: 'udp', during, expect: { outage: '0ms', always: { via: 's3' } } };
    const { exitCode, output } = await run({ ...TRIANGLE, steps: [{ watch }] });
    assert.is(exitCode, 3, output);
    assert.match(output, 'where a rule cuts packets short');
  }
});

test.run();
