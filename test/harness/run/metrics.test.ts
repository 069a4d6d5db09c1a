import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { flowtree } from '../cli/flowtree.ts';
import { PAIR, pass, run } from '../lab/running.ts';

const ONE_WAY = { from: 'h1', to: 'h2' };
const withoutTimes = ({ metrics: { firstPacketMs: _, ...rest } }) => rest;

test('the counts of messages are those that tshark finds in the control capture, less the search for links', async () => {
  const { scenario, artifact } = await pass({
    topology: { generate: 'ring', size: 4 },
    controller: { app: 'reactive-forwarding' },
    steps: [{ ping: { from: 'h1', to: 'h3' } }, { probe: { from: 'h2', to: 'h3' } }, { 'link-down': 's1 -- s2' }],
  });
  const fields = ['-T', 'fields', '-e', 'openflow_v4.type', '-e', 'frame.protocols'];
  const { stdout } = await execa('tshark', ['-r', artifact('control.pcapng'), ...fields]);
  const lines = stdout.split('\n');
  const count = (type: number) => lines.filter((line) => line.startsWith(`${type}\t`) && !line.includes('lldp')).length;
  assert.ok(lines.some((line) => line.includes('lldp')));
  const { packetIns, packetOuts, flowMods, rules } = scenario.metrics;
  assert.equal([packetIns, packetOuts, flowMods], [10, 13, 14].map(count));
  assert.is(packetIns, scenario.steps[0].metrics.packetIns + scenario.steps[1].metrics.packetIns);
  assert.is(rules, scenario.coverage.rules.total);
  const { rules: after, ...second } = withoutTimes(scenario.steps[1]);
  assert.equal(second, { packetIns: 2, packetOuts: 2, flowMods: 2, meanHops: 3, stretch: 1, copies: 1 });
  assert.is(after, scenario.steps[0].metrics.rules + 2);
});

test('each step has its own metrics, one that is not known is absent, and bounds fail a step or the scenario', async () => {
  const { scenario, output, exitCode, folder } = await run({
    topology: {
      hosts: ['h1', 'h2'],
      switches: ['s1', 's2', 's3'],
      links: ['h1 -- s1:1', 'h2 -- s2:1', 's1:2 -- s2:2', 's1:3 -- s3:1', 's3:2 -- s2:3'],
    },
    rules: {
      s1: ['tcp,actions=output:3', 'udp,actions=output:2,output:3'],
      s2: ['ip,actions=output:1'],
      s3: ['tcp,actions=output:2'],
    },
    steps: [
      { probe: { ...ONE_WAY, packet: 'tcp', expect: { metrics: { stretch: 1.2, 'first-packet': '1m' } } } },
      { probe: { ...ONE_WAY, packet: 'udp', expect: { metrics: { copies: '2..2', 'packet-ins': 0 } } } },
      { probe: { ...ONE_WAY, expect: { metrics: { 'mean-hops': 9 } } } },
      { 'link-down': 's1 -- s2' },
      { probe: { ...ONE_WAY, packet: 'tcp', expect: { metrics: { stretch: 1 } } } },
      { exec: { on: 's3', command: 'ovs-ofctl del-flows s3', expect: { metrics: { rules: 3 } } } },
    ],
    expect: { metrics: { rules: '4..', outage: '1s' } },
  });
  assert.is(exitCode, 1, output);
  const quiet = { packetIns: 0, packetOuts: 0, flowMods: 0, rules: 4 };
  assert.equal(scenario.steps.map(withoutTimes), [
    { ...quiet, meanHops: 4, stretch: 1.333333333, copies: 1 },
    { ...quiet, meanHops: 3, stretch: 1, copies: 2 },
    { ...quiet, copies: 1 },
    quiet,
    { ...quiet, meanHops: 4, stretch: 1, copies: 1 },
    { ...quiet, rules: 3 },
  ]);
  const means = { meanHops: 3.666666667, stretch: 1.111111111, copies: 1.25 };
  assert.equal(withoutTimes(scenario), { ...quiet, ...means, rules: 3 });
  assert.equal(
    scenario.steps.map(({ status }) => status),
    ['failed', 'passed', 'failed', 'passed', 'passed', 'passed'],
  );
  assert.match(output, 'metrics: expected stretch to be at most 1.2, but measured 1.333');
  assert.match(output, 'expected mean-hops to be at most 9, but it is not known: no packet was delivered');
  assert.match(output, '✗ metrics: expected rules to be at least 4, but measured 3');
  assert.match(output, 'expected outage to be at most 1000 ms, but it is not known');
  const csv = readFileSync(join(folder, 'out/metrics.csv'), 'utf8');
  assert.match(csv, /^scenario,file,run,status,step,title,metric,value,unit\r\nlab,lab.yaml,1,failed,,,packetIns,0,/);
  assert.match(csv, '\nlab,lab.yaml,1,failed,1,probe h1 → h2  udp,copies,2,per packet\r\n');
});

test('diff lists the metrics that changed, and a time is no change', async () => {
  const steps = [{ probe: ONE_WAY }];
  const more = { ...PAIR.rules, s2: [...PAIR.rules.s2, 'priority=0,actions=drop'] };
  const runs = await Promise.all([PAIR.rules, PAIR.rules, more].map((rules) => pass({ ...PAIR, rules, steps })));
  const [first, same, changed] = runs.map(({ folder }) => join(folder, 'out'));
  assert.is((await flowtree(['diff', first, same])).stdout, 'no path changed (1 tree compared)');
  assert.match((await flowtree(['diff', first, changed])).stdout, 'metrics of lab\n  rules: was 4, now 5\n');
});

test.run();
