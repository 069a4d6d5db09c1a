import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { flowtree } from '../cli/flowtree.ts';
import { pass, run, showPaths } from '../lab/running.ts';

const CASES = Number(process.env.FLOWTREE_TEST_MANGLED ?? 60);
const SEED = Number(process.env.FLOWTREE_TEST_SEED ?? 14);
const KINDS = [
  ...['arp', 'icmp', 'tcp', 'udp', 'sctp', 'ip proto 47', 'udp dst port 520', 'udp dst port 67', 'vlan 7 and tcp'],
  ...['vlan 7 and arp', 'ip6 and tcp', 'ip6 and udp', 'icmp6', 'ether proto 0x88b5', 'ether proto 0x8847'],
];
const macOf = (index) => `02:00:00:01:${index.toString(16).padStart(4, '0').replace(/../, '$&:')}`;

/** Each case is known by its source MAC, to the controller and in the hosts' own captures. */
function underMangler(cases, before = [], after = []) {
  const command = ['osken-manager', '--ofp-listen-host=127.0.0.1', '--ofp-tcp-listen-port=6653', 'mangler.py'];
  const probes = cases.map(({ kind }, index) => ({
    probe: { from: 'h1', to: 'h2', packet: `ether src ${macOf(index)} and ${kind}` },
  }));
  const files = {
    'mangler.py': readFileSync(new URL('../controllers/fixtures/mangler.py', import.meta.url), 'utf8'),
    'plan.json': JSON.stringify(Object.fromEntries(cases.map((plan, index) => [macOf(index), plan]))),
  };
  const controller = { command, 'answer-timeout': '1s', 'allow-errors': ['OFPBRC_BUFFER_UNKNOWN'] };
  return pass(
    { topology: { generate: 'linear', size: 2 }, controller, steps: [...before, ...probes, ...after] },
    { files, args: ['--verbose'] },
  );
}

async function assertAnalyzeAgrees({ folder, artifact, probes }) {
  const { stdout, stderr, exitCode } = await flowtree(['analyze', '--json', 'lab.yaml', artifact('capture.pcapng')], {
    cwd: folder,
  });
  assert.is(exitCode, 0, stderr + stdout.slice(0, 3000));
  const outline = ({ tree }) => tree.map((hop) => [hop.node, hop.parent, hop.end, hop.rewrite, hop.controllerDid]);
  assert.equal(JSON.parse(stdout).scenarios[0].probes.map(outline), probes.map(outline));
}

test('a probe that a controller cuts, pads or rebuilds is delivered exactly when the host captures it', async () => {
  const change = fc.record(
    {
      at: fc.constantFrom(1, 2),
      maxLen: fc.constantFrom(42, 60, 96, 128),
      rebuild: fc.constant(true),
      cut: fc.integer({ min: 22, max: 90 }),
      pad: fc.constantFrom(1, 4, 18, 300),
      fill: fc.constantFrom(0, 0xa5),
      rewrite: fc.constant(true),
    },
    { requiredKeys: [] },
  );
  const cases = fc.sample(change, { seed: SEED, numRuns: CASES }).map((plan, index) => ({
    ...plan,
    kind: KINDS[index % KINDS.length],
    ...(index % 11 === 10 && { fault: 'no-action' }),
  }));
  const listen =
    'tcpdump -Z root -U --immediate-mode -s 200 -Q in -i h2-eth0 -w h2.pcap 2>log & echo $! >pid; until grep -q listening log; do sleep 0.02; done';
  // The ping follows every probe, so the capture is complete once it holds the ping.
  const stop =
    'until tcpdump -Z root -nr h2.pcap ether src 00:00:00:00:00:01 2>&1 | grep -q "echo request"; do sleep 0.02; done; kill $(cat pid)';
  const last = [{ exec: { on: 'h1', command: 'ping -c1 -W0.2 h2 || true' } }, { exec: { on: 'h2', command: stop } }];
  const result = await underMangler(cases, [{ exec: { on: 'h2', command: listen } }], last);
  const { stdout } = await execa('tshark', ['-r', join(result.folder, 'h2.pcap'), '-T', 'fields', '-e', 'eth.src']);
  const arrived = cases.map((_, index) => stdout.includes(macOf(index)));
  assert.ok(arrived.filter(Boolean).length > CASES * 0.8 && arrived.includes(false));
  for (const [index, probe] of result.probes.entries()) {
    const about = `seed ${SEED}: ${JSON.stringify(cases[index])}`;
    assert.is(probe.outcome, arrived[index] ? 'delivered' : 'dropped', about);
    if (arrived[index]) assert.equal(showPaths(probe), ['h1 s1 s2 h2'], about);
  }
  await assertAnalyzeAgrees(result);
});

test("says what a controller did with a probe that it lost, and takes no proxy's reply for a copy", async () => {
  const said = {
    nothing: 'did nothing',
    rule: 'changed a rule, but sent no packet-out',
    'no-action': 'sent a packet-out with no action',
    'no-data': 'sent a packet-out with a buffer id and no data',
    reply: 'answered with a packet of its own',
    local: 'sent it to LOCAL',
  };
  // The ping's ARP request equals what is left of the probe that follows it.
  const first = [
    { exec: { on: 'h1', command: 'ping -c1 -W0.2 h2 || true' } },
    { probe: { from: 'h1', to: 'h2', packet: 'arp' } },
  ];
  const result = await underMangler(
    Object.keys(said).map((fault) => ({ kind: 'arp', fault })),
    first,
  );
  const [rebuilt, ...lost] = result.probes;
  assert.equal(showPaths(rebuilt), ['h1 s1 s2 h2']);
  for (const [index, words] of Object.values(said).entries()) {
    assert.equal(showPaths(lost[index]), ['h1 s1']);
    assert.match(lost[index].tree[1].controllerDid, words);
    assert.match(result.output, words.endsWith('LOCAL') ? 'sent to LOCAL' : `the controller ${words}`);
  }
  await assertAnalyzeAgrees(result);
});

test('follows the copies that rules cut, of equal probes in flight together, and names LOCAL', async () => {
  const rules = {
    s1: [
      'tcp,actions=output(port=3,max_len=60),output:2',
      'udp,actions=mod_nw_dst:10.9.9.9,push_vlan:0x8100,output(port=3,max_len=40)',
      'icmp,actions=output(port=2,max_len=14)',
      'arp,actions=LOCAL',
    ],
    s2: ['actions=mod_dl_src:02:00:00:00:00:09,output:1'],
  };
  const topology = {
    hosts: ['h1', 'h2', 'h3'],
    switches: ['s1', 's2'],
    links: ['h1 -- s1:1', 'h2 -- s1:2', 'h3 -- s2:1', 's1:3 -- s2:2'],
  };
  const wanted = {
    tcp: ['h1 s1 h2', 'h1 s1 s2 h3'],
    udp: ['h1 s1 s2 h3'],
    icmp: ['h1 s1 h2'],
    sctp: ['h1 s1'],
    arp: ['h1 s1'],
  };
  const packets = Array(8).fill(Object.keys(wanted)).flat();
  const steps = packets.map((packet) => ({ probe: { from: 'h1', to: 'h2', packet } }));
  const result = await pass({ topology, rules, steps }, { args: ['--verbose'] });
  assert.equal(
    result.probes.map(showPaths),
    packets.map((packet) => wanted[packet]),
  );
  assert.equal(
    result.probes.map(({ tree }) => tree[1].local === true),
    packets.map((packet) => packet === 'arp'),
  );
  assert.match(result.output, 'cut to 60 bytes');
  assert.match(result.output, 'sent to LOCAL');
  await assertAnalyzeAgrees(result);

  // Without the run's notes, a reader cannot tell whose the cut copies are.
  await execa('tshark', ['-r', result.artifact('capture.pcapng'), '-Y', 'eth', '-w', 'bare.pcapng'], {
    cwd: result.folder,
  });
  assert.is.not((await flowtree(['analyze', 'lab.yaml', 'bare.pcapng'], { cwd: result.folder })).exitCode, 0);
});

test('ordinary traffic that looks like a probe is no copy of it', async () => {
  const rules = { s1: ['icmp,nw_ttl=9,actions=output(port=3,max_len=50)', 'priority=1,actions=flood'] };
  const ping = {
    exec: {
      on: 'h1',
      command: 'ping -c1 h2 && (ping -q -i 0.002 -t 9 h2 >/dev/null & ping -q -i 0.002 h2 >/dev/null &)',
    },
  };
  const steps = [
    ping,
    ...Array(30).fill({ probe: { from: 'h1', to: 'h2', packet: 'icmp', expect: { within: '1s' } } }),
  ];
  const { probes } = await pass({ topology: { generate: 'single', size: 3 }, rules, steps });
  assert.equal(probes.map(showPaths), Array(30).fill(['h1 s1 h2', 'h1 s1 h3']));
});

test('a cut copy that a link loses is lost, and not delivered', async () => {
  const topology = {
    hosts: ['h1', 'h2'],
    switches: ['s1'],
    links: ['h1 -- s1:1', { between: 'h2 -- s1:2', loss: '100%' }],
  };
  const steps = [{ probe: { from: 'h1', to: 'h2', expect: { outcome: 'lost' } } }];
  await pass({ topology, rules: { s1: ['actions=output(port=2,max_len=50)'] }, steps });
});

test('a cut copy that loops gets no verdict', async () => {
  const rules = { s1: ['actions=output(port=3,max_len=50)'], s2: ['actions=3'], s3: ['actions=3'] };
  const steps = [{ probe: { from: 'h1', to: 'h2' } }];
  const { exitCode, output } = await run({ topology: { generate: 'ring', size: 3 }, rules, steps });
  assert.is(exitCode, 3, output);
  assert.match(output, 'lost its tag and loops');
});

test.run();
