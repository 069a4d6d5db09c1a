import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass, run } from '../lab/running.ts';
import { DELIVERED, runTestController, SINGLE } from './fixtures/controllers.ts';

const files = { 'finder.py': readFileSync(new URL('fixtures/link_finder.py', import.meta.url), 'utf8') };
const FINDER = ['osken-manager', '--ofp-listen-host=127.0.0.1', '--ofp-tcp-listen-port=6633', 'finder.py'];
const WEB = 'python3 -m http.server --bind 127.0.0.1 8080 &';

test('steps wait for discovery at the start, and after a link, a switch or the controller returns', async () => {
  const everywhere = { probe: { from: 'h1', to: 'h4', expect: { reaches: ['h2', 'h3', 'h4'] } } };
  const outages = [
    [{ 'link-down': 's2 -- s3' }, { 'link-up': 's2 -- s3' }],
    [{ 'switch-down': 's3' }, { 'switch-up': 's3' }],
    ['controller-down', 'controller-up'],
  ];
  const steps = [everywhere, ...outages.flatMap((outage) => [...outage, everywhere])];
  const controller = { command: ['env', 'PAUSE=0.3', ...FINDER] };
  const { scenario } = await pass({ topology: { generate: 'linear', size: 4 }, controller, steps }, { files });
  assert.equal(scenario.warnings, []);
});

test('a link that is never found is one warning, and the steps go on', async () => {
  const { scenario } = await pass(
    {
      topology: { generate: 'linear', size: 2 },
      controller: { command: ['env', 'PAUSE=0.05', ...FINDER], 'answer-timeout': '1s' },
      rules: { s2: ['priority=9,dl_type=0x88cc,actions=drop'] },
      steps: [1, 2].flatMap(() => [{ 'link-down': 's1 -- s2' }, { 'link-up': 's1 -- s2' }]),
    },
    { files },
  );
  assert.is(scenario.warnings.length, 1, scenario.warnings.join('\n'));
  assert.match(scenario.warnings[0], 'has not found s1:3 -- s2:2;');
});

test('a web port that opens before the OpenFlow port is not mistaken for it', async () => {
  const command = `${WEB} sleep 3; exec ${runTestController('OpenFlow13', 6633).join(' ')}`;
  await pass({ topology: SINGLE, controller: { command }, steps: [DELIVERED] });
});

test('OpenFlow on another port is told without waiting for the deadline', async () => {
  const command = `${WEB} exec ${runTestController('OpenFlow13', 7000).join(' ')}`;
  const controller = { command, ready: { within: '60m' } };
  const { exitCode, output } = await run({ topology: SINGLE, controller, steps: [DELIVERED] });
  assert.is(exitCode, 3, output);
  assert.match(output, 'listens for OpenFlow on port 7000; make it use 6653 or 6633');
});

test.run();
