import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { launchBrowser } from '../../browser.ts';
import { flowtree } from '../cli/flowtree.ts';
import { pass, ROOT, run, showPaths } from '../lab/running.ts';

const EXAMPLE = readFileSync(join(ROOT, 'scenarios/basics/weighted-load-balancer.yaml'), 'utf8');

test('shares are counted, drawn, stored, compared and read back from a capture', async () => {
  const stored = EXAMPLE.replace('outcome: delivered', 'snapshot: true');
  const good = await pass(stored, { args: ['--update-snapshots'] });
  const { flows } = good.scenario.steps[0];
  assert.equal(flows.trees.map(showPaths), [['client lb big'], ['client lb small']]);
  assert.is(new Set(good.probes.slice(0, 400).map(({ header }) => header)).size, 400);
  assert.match(
    good.stdout,
    /400 flows, 2 trees\n +7\d(\.\d)?% +client ─ lb .* big\n +2\d(\.\d)?% +client ─ lb .* small\n/,
  );
  const snapshot = /wrote (.*); read it/.exec(good.output)[1];
  assert.is(readFileSync(join(good.folder, snapshot), 'utf8').match(/client -> lb/g).length, 2);

  const even = await run(EXAMPLE.replace('weight:3', 'weight:1'));
  assert.is(even.exitCode, 1, even.output);
  assert.match(even.stdout, /shares: big got [45]\d(\.\d)?% \(\d+ of 400 flows\), not 65%\.\.85%/);
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    await page.goto(pathToFileURL(join(even.folder, 'out/index.html')).href);
    const text = await page.locator('section', { hasText: 'Flows at line' }).first().innerText();
    assert.match(text, /[45]\d(\.\d)?% \(\d+ of 400\)\s+delivered\s+client.*big/);
    assert.match(text, '65%..85%');
  } finally {
    await browser.close();
  }
  const diff = await flowtree(['diff', join(good.folder, 'out'), join(even.folder, 'out')]);
  assert.match(diff.stdout, /- client → lb → big {2}7\d.*\+ client → lb → big {2}[45]\d/s);

  writeFileSync(join(good.folder, 'plain.yaml'), EXAMPLE.slice(0, EXAMPLE.indexOf('  # Nothing that')));
  const args = ['analyze', 'plain.yaml', good.artifact('capture.pcapng'), '--out', 'again'];
  const analyzed = await flowtree(args, { cwd: good.folder });
  assert.is(analyzed.exitCode, 0, analyzed.stdout + analyzed.stderr);
  assert.equal(
    JSON.parse(readFileSync(join(good.folder, 'again/report.json'), 'utf8')).scenarios[0].steps[0].flows,
    flows,
  );
});

test('a discovery takes every bucket that can be taken, and says when it could not', async () => {
  const discover = (port) => ({ discover: { from: 'h1', packet: `ip and tcp dst port ${port}` } });
  const { scenario } = await pass({
    topology: { generate: 'single', size: 5 },
    groups: {
      s1: [
        'group_id=1,type=select,bucket=weight:1,output:2,bucket=weight:9,output:3,bucket=weight:0,output:4,bucket=watch_port:5,output:5',
        // Weights this uneven do not fit the datapath's table of hashes, so the switch falls back on its own hash.
        'group_id=2,type=select,bucket=weight:1000,output:2,bucket=weight:1,output:2,bucket=weight:500,output:3',
        'group_id=3,type=select,bucket=output:2,bucket=output:3',
        'group_id=4,type=select,bucket=group:2,bucket=output:4',
        'group_id=5,type=select,bucket=group:3,bucket=output:4',
      ],
    },
    rules: { s1: [1, 2, 3, 4, 5].map((id) => `tcp,tp_dst=${id},actions=group:${id}`) },
    steps: [{ 'link-down': 'h5 -- s1' }, ...[1, 2, 4, 5].map((port) => discover(port))],
  });
  const found = scenario.steps.slice(1).map(({ discovery }) => discovery);
  const reached = found.map(({ groups }) =>
    groups
      .map(({ paths }) => paths[0].at(-1))
      .sort()
      .join(' '),
  );
  assert.equal(reached.slice(0, 3), ['h2 h3', 'h2 h3', 'h2 h3 h4']);
  assert.equal(
    found.map(({ complete }) => complete),
    [true, true, true, false],
  );
  assert.match(found[3].gaps[0], /took bucket 1 of group 5 with bucket \d of group 3 at s1.*choose alike/);
});

test('a discovery combines the select groups of two switches', async () => {
  const { scenario } = await pass({
    topology: {
      hosts: ['h1', 'h2', 'h3'],
      switches: ['s1', 's2'],
      links: ['h1 -- s1:1', 's1:2 -- s2:1', 's1:3 -- s2:4', 'h2 -- s2:2', 'h3 -- s2:3'],
    },
    groups: {
      s1: ['group_id=1,type=select,bucket=output:2,bucket=output:3'],
      s2: ['group_id=1,type=select,bucket=weight:2,output:2,bucket=weight:1,output:3'],
    },
    rules: { s1: ['actions=group:1'], s2: ['actions=group:1'] },
    steps: [{ discover: { from: 'h1', packet: 'udp', expect: { reaches: ['h2', 'h3'] } } }],
  });
  assert.is(scenario.steps[0].discovery.groups.length, 4);
});

test.run();
