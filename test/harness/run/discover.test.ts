import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parse } from 'yaml';
import { PAIR, pass, ROOT, run, showPaths } from '../lab/running.ts';

const read = (file) => readFileSync(join(ROOT, 'scenarios/discover', file), 'utf8');
const shape = ({ tree }) => tree.map(({ node, parent, inPort, rewrite, end }) => [node, parent, inPort, rewrite, end]);
const failuresOf = ({ scenario, probes }, step) =>
  [scenario.steps[step], ...probes.filter((probe) => probe.step === step)].flatMap(({ failures }) => failures);

test('the one leak among a thousand rules is found and named', async () => {
  const scenario = parse(read('leak.yaml'));
  scenario.steps[0].discover.expect = { isolated: ['outside', 'database'] };
  const flows = read('firewall.flows');
  const result = await run(scenario, { files: { 'firewall.flows': flows }, args: ['--verbose'] });
  const { exitCode, stdout, probes } = result;
  assert.is(exitCode, 1, result.output);
  assert.equal(failuresOf(result, 0), ['isolated: outside reaches database']);
  assert.match(
    stdout,
    /database +leak; firewall table 0: priority=100,tcp.*172.16.63.0\/24,tp_dst=6379 actions=output:3/,
  );
  assert.match(stdout, `firewall.flows:${flows.split('\n').findIndex((line) => line.includes('6379')) + 1})`);
  assert.match(probes.find(({ failures }) => failures.length > 0).packet, '172.16.63.0/24');
  assert.ok(result.scenario.steps[0].discovery.complete);
  assert.match(stdout, 'coverage: 1005 of 1005 rules matched, 5 of 5 links crossed');
});

test("the tour passes, and each group's words, pasted as a packet, give its tree", async () => {
  const tour = parse(read('tour.yaml'));
  const found = await pass(tour);
  const groups = found.scenario.steps.flatMap(({ discovery }) => discovery.groups);
  assert.ok(groups.length > 10);
  const pointedAt = groups.flatMap(({ probes }) => probes).sort((a, b) => a - b);
  assert.equal(pointedAt, [...found.probes.keys()]);
  const steps = [...groups, ...found.probes].map(({ from, packet }) => ({ probe: { from, packet } }));
  const pasted = await pass({ ...tour, steps });
  const wanted = [...groups.map(({ probes }) => found.probes[probes[0]]), ...found.probes];
  assert.equal(pasted.probes.map(shape), wanted.map(shape));
});

test('a discovery fails on a loop, a spent budget, and a few packets that arrive wrong', async () => {
  const udp = { from: 'h1', packet: 'udp' };
  const result = await run({
    topology: { generate: 'ring', size: 3 },
    rules: {
      s1: [
        'priority=9,arp,actions=output:3',
        'udp,tp_dst=53,actions=mod_tp_dst:54,output:3',
        'priority=1,udp,actions=output:3',
      ],
      s2: ['arp,actions=output:3', 'udp,actions=output:1'],
      s3: ['arp,actions=output:3'],
    },
    steps: [
      { discover: { from: 'h1' } },
      { discover: { from: 'h1', expect: { outcome: 'loop' } } },
      { discover: { ...udp, budget: 1 } },
      { discover: { ...udp, budget: 1, expect: { reaches: 'h2' } } },
      { discover: { ...udp, budget: 1, expect: { reaches: 'h2', complete: false } } },
      { discover: { ...udp, expect: { 'arrives-as': 'not dst port 53' } } },
      { discover: { ...udp, expect: { 'arrives-as': 'not dst port 7777' } } },
      { discover: { ...udp, expect: { reaches: ['h2', 'h3'], 'known-failure': 'no route to h3' } } },
    ],
  });
  const { steps } = result.scenario;
  assert.equal(steps.map(({ status }) => status[0]).join(''), 'fppfppfp', result.output);
  assert.match(failuresOf(result, 0)[0], 'loops round');
  assert.match(steps[2].discovery.gaps[0], 'budget of 1');
  assert.match(steps[3].failures[0], /^complete: .*budget/);
  assert.match(failuresOf(result, 6)[0], /arrives-as: .*:7777/);
  assert.equal(steps[7].knownFailures, ['reaches: nothing reached h3']);
});

test('hops name their rules as the tables change, and dead rules and groups are reported', async () => {
  const probe = { from: 'h1', to: 'h2', packet: 'tcp' };
  const { probes, scenario, stdout, artifact } = await run(
    {
      ...PAIR,
      groups: { s2: ['group_id=1,type=all,bucket=output:1'] },
      rules: {
        s1: ['priority=5,ip,actions=output:3', 'priority=4,tcp,actions=drop'],
        s2: ['in_port=2,actions=group:1'],
      },
      steps: [
        { probe },
        { 'add-rules': { s2: ['priority=40000,tcp,actions=goto_table:1'] } },
        { probe: { ...probe, expect: { paths: 'h1 -> s1 -> s2 -> h2' } } },
        { 'delete-rules': { s2: 'all' } },
        { probe },
      ],
    },
    { args: ['--verbose'] },
  );
  assert.equal(
    probes.map(({ tree }) => tree[2].rules),
    [
      ['table 0: in_port=2 actions=group:1'],
      ['table 0: priority=40000,tcp actions=goto_table:1', 'table 1: no rule matches'],
      ['table 0: no rule matches'],
    ],
  );
  assert.match(stdout, 'dropped; unexpected; s2 table 0: priority=40000,tcp actions=goto_table:1');
  assert.match(stdout, /priority=4,tcp actions=drop +\(lab.yaml:\d+\)\n +can never match: it is shadowed/);
  assert.equal([scenario.coverage.rules, scenario.warnings], [{ matched: 1, total: 2 }, []]);
  assert.match(readFileSync(artifact('tables/s2.groups'), 'utf8'), 'group_id=1');
  assert.not.ok(existsSync(artifact('tables/s1.groups')));
});

test('a port that does not do as the tables say is a surprise', async () => {
  const { probes, scenario, output } = await pass({
    ...PAIR,
    steps: [
      { exec: { on: 's1', command: 'tc qdisc add dev s1-eth3 root pfifo limit 0' } },
      { discover: { from: 'h1' } },
    ],
  });
  assert.equal(probes.map(showPaths), [['h1 s1']], output);
  assert.is(probes[0].tree[1].surprise, 'the tables predict port 3, but the packet was dropped');
  assert.match(scenario.warnings[0], 'at s1 the tables predict port 3');
  assert.not.ok(scenario.steps[1].discovery.complete);
});

test('under a controller a hop names it, and a discovery is incomplete', async () => {
  const { probes, scenario } = await pass({
    topology: PAIR.topology,
    controller: { app: 'reactive-forwarding' },
    steps: [
      { probe: { from: 'all', to: 'all' } },
      { probe: { from: 'h2', to: 'h1' } },
      { discover: { packet: 'udp' } },
    ],
  });
  assert.equal([probes[0].tree[1].controller, probes[0].tree[1].rules], [true, undefined]);
  assert.match(probes[2].tree[1].rules[0], 'actions=output:2');
  assert.match(scenario.steps[2].discovery.gaps.join(), 'sends packets to the controller');
  assert.equal(scenario.warnings, []);
});

test.run();
