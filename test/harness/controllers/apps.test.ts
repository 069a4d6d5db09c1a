import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass, showPaths } from '../lab/running.ts';

const REACTIVE = { app: 'reactive-forwarding' };
const BROADCAST = 'ether dst ff:ff:ff:ff:ff:ff and udp';
const PING_ALL = { ping: { from: 'h1', to: 'all' } };
const ALL_SHORTEST = { probe: { from: 'all', to: 'all', expect: { shortest: true, reaches: 'destination' } } };

const nameHosts = (count) => Array.from({ length: count }, (_, index) => `h${index + 1}`);
const takes = (from, to, path) => ({ probe: { from, to, expect: { paths: [path.replaceAll(' ', ' -> ')] } } });

function assertReachedOnce(probe, hosts) {
  const reached = probe.paths.map((path) => path.at(-1)).filter((node) => node.startsWith('h'));
  assert.is(probe.outcome, 'delivered');
  assert.equal(reached.sort(), hosts.filter((host) => host !== probe.from).sort());
}

const PARALLEL = {
  hosts: nameHosts(3),
  switches: ['s1', 's2', 's3'],
  links: ['h1 -- s1', 'h2 -- s2', 'h3 -- s3', 's1:2 -- s2:3', 's1:3 -- s2:2', 's2 -- s3', 's2 -- s3'],
};

for (const [name, topology, hostCount] of [
  ['a ring', { generate: 'ring', size: 6 }, 6],
  ['a torus', { generate: 'torus', size: 3 }, 9],
  ['a fat tree', { generate: 'fat-tree', k: 4 }, 16],
  ['parallel links', PARALLEL, 3],
]) {
  test(`reactive-forwarding on ${name}: a first broadcast reaches each host once, and paths are shortest`, async () => {
    const steps = [{ probe: { from: 'h2', packet: BROADCAST } }, PING_ALL, ALL_SHORTEST];
    const { probes } = await pass({ topology, controller: REACTIVE, steps });
    assertReachedOnce(probes[0], nameHosts(hostCount));
    assert.is(probes.length, 1 + hostCount * (hostCount - 1));
  });
}

for (const options of [{ flowTimeout: 0 }, { flowTimeout: 0, matchDstMacOnly: true }]) {
  test(`reactive-forwarding repairs its rules at once, with ${JSON.stringify(options)}`, async () => {
    const short = takes('h1', 'h3', 'h1 s1 s2 s3 h3');
    const long = takes('h1', 'h3', 'h1 s1 s5 s4 s3 h3');
    const steps = [
      ...[PING_ALL, ALL_SHORTEST, short],
      ...[{ 'link-down': 's2 -- s3' }, long, ALL_SHORTEST],
      ...[{ 'link-up': 's2 -- s3' }, short, ALL_SHORTEST],
      ...[{ 'switch-down': 's2' }, long],
      ...[{ 'switch-up': 's2' }, short, { probe: { from: 'h2', packet: BROADCAST } }],
    ];
    const { probes } = await pass({
      topology: { generate: 'ring', size: 5 },
      controller: { ...REACTIVE, options },
      steps,
    });
    assertReachedOnce(probes.at(-1), nameHosts(5));
  });
}

test('each connected part has a broadcast tree of its own', async () => {
  const steps = [{ 'switch-down': 's1' }, { probe: { from: 'h4', packet: BROADCAST } }];
  const { probes } = await pass({ topology: { generate: 'mesh', size: 4 }, controller: REACTIVE, steps });
  assertReachedOnce(probes[0], ['h2', 'h3']);
});

for (const [app, learned] of [
  ['hub', ['h1 s1 s2 h2', 'h1 s1 s2 s3 h3']],
  ['learning-switch', ['h1 s1 s2 h2']],
]) {
  test(`${app} floods at first, and after a ping takes ${learned.length} path(s)`, async () => {
    const probe = { probe: { from: 'h1', to: 'h2' } };
    const steps = [probe, { ping: { from: 'h1', to: 'h2' } }, probe];
    const { probes } = await pass({ topology: { generate: 'linear', size: 3 }, controller: { app }, steps });
    assert.equal(probes.map(showPaths), [['h1 s1 s2 h2', 'h1 s1 s2 s3 h3'], learned]);
  });
}

test.run();
