import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { runTestController } from '../controllers/fixtures/controllers.ts';
import { pass } from './running.ts';

const exec = (command) => ({ exec: { on: 's1', command } });
const probe = (from, reaches, packet = 'udp') => ({ probe: { from, to: 'h4', packet, expect: { reaches } } });
const findSwitchHop = ({ tree }) => tree.find(({ node }) => node === 's1');
const topology = { generate: 'single', size: 4 };
/** It has room for one kilobit. A probe that meets it three times is discarded, however slowly the test runs. */
const TIGHT = 'meter=1,kbps,burst,band=type=drop,rate=1,burst_size=1';
const meterThrice = (then) => [
  'table=1,actions=meter:1,goto_table:2',
  'table=2,actions=meter:1,goto_table:3',
  `table=3,actions=meter:1,${then}`,
];
const DISCARDED = 'meter 1: over its rate, so the packet was discarded';

test('a meter is installed, explains the probe that it discards, and is dumped in a form that can be read back', async () => {
  const rules = {
    s1: [
      'in_port=1,actions=goto_table:1',
      'in_port=2,actions=meter:2,output:4',
      'in_port=3,actions=output:1,goto_table:1',
      ...meterThrice('output:4'),
    ],
  };
  const meters = { s1: [TIGHT, 'meter=2 pktps stats bands=type=drop rate=1000 type=drop rate=2000'] };
  const steps = [probe('h1', []), probe('h2', ['h4']), probe('h3', ['h1'])];
  const { probes, artifact } = await pass({ topology, meters, rules, steps });
  assert.equal(
    probes.map(findSwitchHop).map(({ rules, surprise }) => [rules.at(-1), surprise]),
    [DISCARDED, 'table 0: in_port=2 actions=meter:2,output:4', DISCARDED].map((last) => [last, undefined]),
  );
  const dump = readFileSync(artifact('tables/s1.meters'), 'utf8');
  assert.match(dump, 'meter=2 pktps stats bands=\ntype=drop rate=1000\ntype=drop rate=2000');
  const again = await pass({ topology, meters: { s1: dump }, rules, steps: [{ discover: { from: 'h2' } }] });
  const listLines = (text) => text.split('\n').slice(1).sort();
  assert.equal(listLines(readFileSync(again.artifact('tables/s1.meters'), 'utf8')), listLines(dump));
  assert.match(again.scenario.steps[0].discovery.gaps.join(), 'uses meter 2');
});

test('a meter on the way to the controller is named, and what only OpenFlow 1.5 has is read rightly', async () => {
  const ofctl = (command, text) => exec(`ovs-ofctl -O OpenFlow15 ${command} s1 '${text}'`);
  const { probes, artifact } = await pass({
    topology,
    controller: { command: runTestController('OpenFlow15') },
    meters: { s1: [TIGHT] },
    rules: { s1: ['in_port=1,actions=goto_table:1', ...meterThrice('controller')] },
    steps: [
      probe('h1', []),
      ofctl('add-group', 'group_id=1,type=all,bucket=bucket_id:7,meter:1,output:4'),
      ofctl(
        'add-flow',
        'importance=4,in_port=2,ip,actions=move:ip_dst[]->ip_src[],set_field:9.0.0.0/8->ip_src,group:1',
      ),
      probe('h2', ['h4']),
    ],
  });
  const [punted, rewritten] = probes.map(findSwitchHop);
  assert.is(punted.rules.at(-1), DISCARDED);
  assert.match(rewritten.rules.join(), /^table 0: ip,in_port=2 actions=move:.*group:1$/);
  assert.is(rewritten.surprise, undefined);
  assert.not.match(rewritten.caveat ?? '', /model|read:/);
  assert.match(readFileSync(artifact('tables/s1.groups'), 'utf8'), 'actions=meter:1,output:4');
});

test('the marks on ports are followed as the switch follows them', async () => {
  const mark = (port, flag) => exec(`ovs-ofctl mod-port s1 ${port} ${flag}`);
  const { probes } = await pass({
    topology,
    groups: { s1: ['group_id=1,type=ff,bucket=watch_port:4,output:4,bucket=watch_port:2,output:2'] },
    rules: { s1: ['udp,actions=FLOOD', 'tcp,actions=ALL', 'icmp,actions=group:1'] },
    steps: [
      mark(2, 'no-flood'),
      mark(1, 'no-packet-in'),
      probe('h1', ['h3', 'h4']),
      probe('h1', ['h2', 'h3', 'h4'], 'tcp'),
      mark(3, 'no-forward'),
      probe('h1', ['h2', 'h4'], 'tcp'),
      mark(4, 'down'),
      { exec: { on: 's1', command: 'ovs-ofctl -O OpenFlow13 dump-ports-desc s1 | grep -q LINK_DOWN', within: '30s' } },
      probe('h1', ['h2'], 'icmp'),
      mark(1, 'no-receive'),
      probe('h1', []),
    ],
  });
  assert.equal(
    probes.map(findSwitchHop).map(({ rules, surprise }) => surprise ?? rules),
    [
      ['table 0: udp actions=FLOOD', 'port 2 is marked NO_FLOOD'],
      ['table 0: tcp actions=ALL'],
      ['table 0: tcp actions=ALL', 'port 3 is marked NO_FWD'],
      ['table 0: icmp actions=group:1'],
      ['port 1 is marked NO_RECV'],
    ],
  );
});

test("a port that Open vSwitch's own spanning tree blocks is named", async () => {
  const rstp = 'ovs-vsctl set Port s1-eth1 other_config:rstp-port-admin-edge=true -- set Bridge s1 rstp_enable=true';
  // The other ports are slow to forward, since nothing answers them and they may not become edge ports.
  const slow = [2, 3, 4].map((port) => `-- set Port s1-eth${port} other_config:rstp-port-auto-edge=false`).join(' ');
  const { probes } = await pass({
    topology,
    rules: { s1: ['actions=output:4'] },
    steps: [
      exec(`${rstp} other_config:rstp-max-age=40 other_config:rstp-forward-delay=30 ${slow}`),
      exec(`timeout 10 sh -c 'until ovs-ofctl dump-ports-desc s1 | grep -q STP_FORWARD; do sleep 0.05; done'`),
      probe('h1', []),
      probe('h2', []),
    ],
  });
  assert.equal(
    probes.map(findSwitchHop).map(({ rules }) => rules.at(-1)),
    [4, 2].map((port) => `port ${port} is blocked by the spanning tree`),
  );
});

test.run();
