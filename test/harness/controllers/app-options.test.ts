import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass } from '../lab/running.ts';

const REACTIVE = { app: 'reactive-forwarding' };

/** The rules that s1 holds after h1 and h2 have talked, with no counters. */
async function learnRules(options, packet = 'tcp src port 1000 and dst port 80') {
  const probe = { probe: { from: 'h1', to: 'h2', packet, expect: { reaches: ['h2'] } } };
  const scenario = { topology: { generate: 'single', size: 3 }, controller: { ...REACTIVE, options } };
  const dump = { exec: { on: 's1', command: 'ovs-ofctl -O OpenFlow13 --no-names --no-stats dump-flows s1 > rules' } };
  const { folder } = await pass({ ...scenario, steps: [{ ping: { from: 'h1', to: 'h2' } }, probe, dump] });
  return readFileSync(`${folder}/rules`, 'utf8');
}

const H1_TO_H2 = 'in_port=1,dl_src=00:00:00:00:00:01,dl_dst=00:00:00:00:00:02';

test('by default a rule has the port and both MACs, priority 10, and 10 s of idle time', async () => {
  assert.match(await learnRules({}), `idle_timeout=10, priority=10,${H1_TO_H2} actions=output:2`);
});

test('packetOutOnly adds no rule', async () => {
  const rules = await learnRules({ packetOutOnly: true });
  assert.match(rules, 'priority=5,ip actions=CONTROLLER:65535');
  assert.not.match(rules, 'output');
});

test('options set the match, the priority and the timeout', async () => {
  const rules = await learnRules({ matchDstMacOnly: true, flowPriority: 77, flowTimeout: 300 });
  assert.match(rules, 'idle_timeout=300, priority=77,dl_dst=00:00:00:00:00:02 actions=output:2');
});

test('matchIpv4Address and matchTcpUdpPorts narrow the match', async () => {
  // With no ping, whose rule would serve TCP too.
  const options = { matchIpv4Address: true, matchTcpUdpPorts: true, flowTimeout: 0 };
  const { folder } = await pass({
    topology: { generate: 'single', size: 2 },
    controller: { ...REACTIVE, options },
    steps: [
      { probe: { from: 'h2', to: 'h1' } },
      { probe: { from: 'h1', to: 'h2', packet: 'tcp src port 1000 and dst port 80' } },
      { exec: { on: 's1', command: 'ovs-ofctl -O OpenFlow13 --no-names dump-flows s1 > rules' } },
    ],
  });
  const rules = readFileSync(`${folder}/rules`, 'utf8');
  assert.match(rules, `tcp,${H1_TO_H2},nw_src=10.0.0.1,nw_dst=10.0.0.2,tp_src=1000,tp_dst=80 actions=output:2`);
});

for (const [ipv6Forwarding, reaches] of [
  [false, []],
  [true, ['h2']],
]) {
  test(`with ipv6Forwarding ${ipv6Forwarding}, IPv6 reaches [${reaches}]`, async () => {
    const steps = [{ probe: { from: 'h1', to: 'h2', packet: 'ip6 and udp', expect: { reaches } } }];
    await pass({
      topology: { generate: 'linear', size: 2 },
      controller: { ...REACTIVE, options: { ipv6Forwarding } },
      steps,
    });
  });
}

test.run();
