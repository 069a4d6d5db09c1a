import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parse } from 'yaml';
import { pass, ROOT, run, showPaths } from '../lab/running.ts';

const BASICS = join(ROOT, 'scenarios/basics');

test('every basic scenario passes, and --json prints the report alone', async () => {
  const { report, stdout } = await pass([BASICS], { args: ['--json'] });
  assert.equal(JSON.parse(stdout), report);
  assert.is(report.scenarios.length, readdirSync(BASICS).length);
  assert.equal([report.format, report.status], [1, 'passed']);
});

const FIRST_TREES = {
  'clone.yaml': /h1 ─ s1 ┬ s2 ─ h2 +unexpected.*\n +└ s3 ─ h3 +unexpected/,
  'drop.yaml': /h1 ─ s1 ─ s2 +.*dropped/,
  'fast-failover.yaml': /h1 ─ s1 ─ s2 ─ h2 +unexpected/,
  'rewrite.yaml': /h1 ─ s1 ─ \[.*dst 10.0.0.2.*\] s2 ─ h2 +unexpected/,
  'two-paths.yaml': /h1 ─ s1 ─ s2 ─ h2 +unexpected/,
  'vlan.yaml': /red1 ─ s1 ─ \[vlan 10\] s2 ─ \[no vlan\] red2 +unexpected/,
};

for (const [file, tree] of Object.entries(FIRST_TREES)) {
  test(`${file} with a wrong expectation exits 1 and shows where the packet went`, async () => {
    const scenario = parse(readFileSync(join(BASICS, file), 'utf8'));
    const { probe } = scenario.steps[0];
    probe.expect = { paths: [`${probe.from} -> s1`] };
    const { exitCode, stdout, report } = await run(scenario);
    assert.equal([exitCode, report.status], [1, 'failed']);
    assert.match(stdout, `expected  ${probe.from} → s1`);
    assert.match(stdout, tree);
  });
}

test('the report has times for each hop, and the capture a named interface for each port', async () => {
  const { probes, artifact } = await pass([join(BASICS, 'two-paths.yaml')]);
  assert.equal(probes.map(showPaths), [['h1 s1 s2 h2'], ['h1 s1 s3 s2 h2']]);
  const times = probes[1].tree.flatMap(({ egressNs, ingressNs }) => [egressNs, ingressNs]).filter((ns) => ns !== null);
  assert.is(new Set(times).size, 6);
  assert.equal(
    times,
    times.toSorted((a, b) => a - b),
  );
  const fields = ['frame.interface_name', 'frame.packet_flags_direction', 'tcp.dstport'].flatMap((name) => [
    '-e',
    name,
  ]);
  const { stdout } = await execa('tshark', [
    '-r',
    artifact('capture.pcapng'),
    '-Y',
    'tcp.dstport == 80',
    '-T',
    'fields',
    ...fields,
  ]);
  assert.equal(
    stdout
      .split('\n')

      .map((line) => line.replace(/\t0x0*/, ' ').replace('\t', ' ')),
    ['s1:1 1 80', 's1:2 2 80', 's2:2 1 80', 's2:1 2 80'],
  );
  assert.match(readFileSync(artifact('tables/s1.flows'), 'utf8'), 'tp_dst=22');
});

test.run();
