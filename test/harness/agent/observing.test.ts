import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { PAIR, pass, run, showPaths } from '../lab/running.ts';

test('no receiver answers a probe', async () => {
  const packets = ['icmp', 'tcp', 'udp', 'arp', 'ip6 and udp', 'icmp6', 'ip proto 47'];
  const steps = packets.map((packet) => ({ probe: { from: 'h1', to: 'h2', packet, expect: { reaches: ['h2'] } } }));
  const { artifact } = await pass({ ...PAIR, steps });
  const { stdout } = await execa('tshark', ['-r', artifact('capture.pcapng'), '-T', 'fields', '-e', 'eth.src']);
  assert.equal(stdout.split('\n'), Array(packets.length * 4).fill('00:00:00:00:00:01'));
});

test('an answer that quotes a probe is not a copy of it', async () => {
  const steps = [
    { ping: { from: 'h1', to: 'h2' } },
    { exec: { on: 'h2', command: 'tc qdisc del dev h2-eth0 ingress' } },
    ...['udp', 'icmp'].map((packet) => ({ probe: { from: 'h1', to: 'h2', packet } })),
  ];
  const { probes, artifact } = await pass({ ...PAIR, steps });
  assert.equal(probes.map(showPaths), [['h1 s1 s2 h2'], ['h1 s1 s2 h2']]);
  const quotes = 'eth.src == 00:00:00:00:00:02 and frame contains "flowtree"';
  const { stdout } = await execa('tshark', ['-r', artifact('capture.pcapng'), '-Y', quotes]);
  assert.is(stdout.split('\n').length, 8);
});

test('probes that overflow a queue together are not reported as dropped', async () => {
  // Each probe puts 40 copies in one port's queue, which then cannot hold a whole window of probes.
  const rules = { s1: [`in_port=1,actions=${'output:3,'.repeat(39)}output:3`], s2: ['in_port=2,actions=output:1'] };
  const hosts = ['h1', 'h2', 'h3'];
  const many = Array.from({ length: 100 }, (_, index) => `x${index}`);
  const links = ['h1 -- s1:1', 'h2 -- s2:1', 'h3 -- s3', 's1:3 -- s2:2', ...many.map((name) => `${name} -- s3`)];
  const topology = { hosts: [...hosts, ...many], switches: ['s1', 's2', 's3'], links };
  const { probes, artifact } = await pass({ topology, rules, steps: [{ probe: { from: 'h1', to: many } }] });
  const delivered = probes.map(({ tree }) => tree.filter(({ node }) => node === 'h2').length);
  assert.equal(delivered, Array(100).fill(40));
  const sent = await execa('tshark', ['-r', artifact('capture.pcapng'), '-Y', 'frame.interface_name == "s1:1"']);
  assert.ok(sent.stdout.split('\n').length > 100, 'some probes were lost, and sent again');
});

test('a loop is reported and stopped, and the next probe is right', async () => {
  const rules = Object.fromEntries(
    ['s1', 's2', 's3'].map((name) => [name, ['udp,actions=3', 'tcp,in_port=2,actions=1']]),
  );
  rules.s1.push('tcp,in_port=1,actions=3');
  const steps = ['udp', 'tcp'].map((packet) => ({ probe: { from: 'h1', to: 'h2', packet } }));
  const { exitCode, probes } = await run({ topology: { generate: 'ring', size: 3 }, rules, steps });
  assert.is(exitCode, 1);
  assert.equal(
    probes.map(({ outcome }) => outcome),
    ['loop', 'delivered'],
  );
  assert.equal(probes.flatMap(showPaths), ['h1 s1 s2 s3 s1 s2', 'h1 s1 s2 h2']);
});

test.run();
