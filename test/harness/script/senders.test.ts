import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass, run } from '../lab/running.ts';

const topology = { file: fileURLToPath(new URL('fixtures/senders.py', import.meta.url)) };
const probe = (from, packet, outcome) => ({ probe: { from, to: 'h1', packet, expect: { outcome } } });

test("a probe says where its source's firewall or routes might have stopped a real packet", async () => {
  const steps = [
    probe('walled', 'udp', 'delivered'),
    probe('astray', 'udp', 'delivered'),
    probe('r1', 'udp', 'delivered'),
    probe('walled', 'arp', 'delivered'),
    probe('walled', 'tcp', 'dropped'),
    probe('astray', 'tcp', 'dropped'),
    probe('diverted', 'tcp', 'dropped'),
  ];
  const { exitCode, scenario, probes, output } = await run({ topology, steps });
  assert.is(exitCode, 3, output);
  assert.match(scenario.error, /no verdict.*diverted has a firewall, which may redirect what it sends/);
  const warnings = [
    'walled has a firewall, which may drop what it sends; test that with "connect"',
    'astray has no route for this probe, so its own programs cannot send one like it',
  ];
  assert.equal(scenario.warnings, warnings);
  assert.equal(
    probes.map(({ tree }) => tree[0].unknown),
    [...warnings, undefined, undefined, undefined, undefined],
  );
});

test('a probe goes to the MAC address of a static entry, or of a router that answers for its destination', async () => {
  const steps = [
    { probe: { from: 'misled', to: 'h1', expect: { paths: ['misled -> s1'] } } },
    { exec: { on: 'r1', command: 'sysctl net.ipv4.conf.all.proxy_arp=1' } },
    { probe: { from: 'h1', to: 'far', expect: { paths: ['h1 -> s1 -> r1 -> far'] } } },
    { probe: { from: 'h1', to: 'walled', expect: { paths: ['h1 -> s1 -> walled'] } } },
  ];
  await pass({ topology, steps });
});

test("a delivered probe says if its destination's kernel would discard it", async () => {
  const steps = [
    { 'add-rules': { s1: ['udp,tp_dst=7,actions=mod_dl_dst:02:00:00:00:00:98,output:1'] } },
    probe('r1', 'udp dst port 7', 'delivered'),
    { exec: { on: 'h1', command: 'sysctl net.ipv4.conf.all.rp_filter=1' } },
    probe('r1', 'udp and src host 192.0.2.1', 'delivered'),
    probe('r1', 'udp', 'delivered'),
    probe('r1', 'udp and ether broadcast', 'delivered'),
    probe('r1', 'udp and ether dst 02:00:00:00:00:98', 'delivered'),
  ];
  const { probes } = await pass({ topology, steps });
  const because = (reason) => [`h1 may discard what is delivered to it, since ${reason}`];
  assert.equal(
    probes.map(({ tree }) => tree.flatMap(({ unknown }) => unknown ?? [])),
    [
      because('it is for another MAC address'),
      because('its routing refuses that source, as rp_filter does'),
      [],
      [],
      [],
    ],
  );
});

test('a host with two addresses on its one port sends from the one in the subnet of the destination', async () => {
  const steps = [
    { exec: { on: 'misled', command: 'ip address add 10.0.1.4/24 dev misled-eth0' } },
    { probe: { from: 'misled', to: 'astray', expect: { 'arrives-as': 'src host 10.0.1.4' } } },
  ];
  await pass({ topology, steps });
});

test.run();
