import { statSync } from 'node:fs';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { makeMesh } from './random-mesh.ts';
import { pass, run, showPaths } from './running.ts';

/** Each has 50 probes. */
const MESH_COUNT = Number(process.env.FLOWTREE_TEST_MESHES ?? 3);

async function countReplays(capture, where = 'frame') {
  const { stdout } = await execa('tshark', [
    '-r',
    capture,
    '-Y',
    `frame[-20:8] == "flowtree" and frame[-4] == 01 and ${where}`,
  ]);
  return stdout.split('\n').filter(Boolean).length;
}

for (let seed = 1; seed <= MESH_COUNT; seed++) {
  test(`cloning, reconverging rules on random mesh ${seed} give the true trees`, async () => {
    const { scenario, truths } = makeMesh(seed, 50);
    const { probes, artifact } = await pass(scenario);
    assert.equal(
      probes.map((probe) => showPaths(probe).sort()),
      truths,
    );
    assert.equal(
      probes.filter(({ ambiguous }) => ambiguous),
      [],
    );
    assert.ok((await countReplays(artifact('capture.pcapng'))) > 0, 'copies met');
  });
}

/** Two links from s1 to s2, so that two copies are at s2 before it reads either. */
const TWINS = {
  topology: {
    hosts: ['h1', 'h2', 'h3'],
    switches: ['s1', 's2'],
    links: ['h1 -- s1', 'h2 -- s2', 'h3 -- s2', 's1:3 -- s2:3', 's1:4 -- s2:4'],
  },
  rules: { s1: ['in_port=1,actions=3,4'] },
};
const twins = (s2, more) => ({ ...TWINS, rules: { ...TWINS.rules, s2 }, ...more });

test('a tree that only one attribution fits costs no replay', async () => {
  const { artifact } = await pass(twins([], { steps: [{ probe: { from: 'h1', to: 'h2' } }] }));
  assert.is(await countReplays(artifact('capture.pcapng')), 0);
});

test('a switch that learns is not replayed, and what depends on the tree fails, saying why', async () => {
  const steps = [{ paths: ['h1 -> s1 -> s2 -> h2'] }, { reaches: ['h2', 'h3'] }].map((expect) => ({
    probe: { from: 'h1', to: 'h2', expect },
  }));
  const { exitCode, probes, artifact } = await run(twins(['actions=NORMAL'], { steps }));
  assert.equal([exitCode, probes[0].ambiguous, probes[1].failures], [1, true, []]);
  assert.match(probes[0].failures[0], /paths: cannot be judged: copies met at s2.*NORMAL/);
  const forwardedByS2 = 'frame.interface_name == "s2:1"';
  assert.is(await countReplays(artifact('capture.pcapng'), forwardedByS2), 0);
});

test('a controller never sees a replay', async () => {
  const app = `export default (controller) => { let count = 0;
    controller.on('packet-in', (packet) => { console.log('packet', ++count); packet.forward(2); }); };`;
  const scenario = twins(['in_port=3,actions=1', 'in_port=4,actions=1,controller'], {
    controller: { app: './app.mjs' },
    steps: [{ probe: { from: 'h1', to: 'h2' } }],
  });
  const { probes, artifact } = await pass(scenario, { files: { 'app.mjs': app } });
  const leaves = probes[0].tree
    .filter(({ end }) => end)
    .map(({ node, parent }) => `${probes[0].tree[parent].inPort} ${node}`);
  assert.equal([probes[0].ambiguous, leaves], [false, ['3 h2', '4 h2', '4 h3']]);
  assert.ok((await countReplays(artifact('capture.pcapng'))) > 0);
  assert.equal((await execa('grep', ['^packet', artifact('logs/controller.log')])).stdout, 'packet 1');
});

const everySwitch = (count, rules) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`s${index + 1}`, rules]));

test('flooding a six-switch mesh is a loop, the tables stay, and the next probe is right', async () => {
  const rules = everySwitch(6, ['udp,actions=flood', 'tcp,in_port=1,actions=2', 'tcp,in_port=2,actions=1']);
  const steps = [
    {
      probe: { from: 'h1', packet: 'udp', expect: { outcome: 'loop', reaches: ['h1', 'h2', 'h3', 'h4', 'h5', 'h6'] } },
    },
    { probe: { from: 'h1', to: 'h2', packet: 'tcp', expect: { paths: ['h1 -> s1 -> s2 -> h2'] } } },
    { probe: { from: 'all', to: 'all', packet: 'udp', expect: { outcome: 'loop' } } },
  ];
  const { probes, artifact } = await pass({ topology: { generate: 'mesh', size: 6 }, rules, steps });
  assert.equal(
    probes.filter(({ ambiguous }) => ambiguous),
    [],
  );
  assert.ok(showPaths(probes[0]).includes('h1 s1 s2 s3 s1 s2'), showPaths(probes[0]).join('\n'));
  assert.ok(probes[0].tree.length < 300 && statSync(artifact('capture.pcapng')).size < 40e6);
});

test('a flood round a ring has its two looping paths, by rules or through a hub app', async () => {
  const paths = ['s2 h2', 's2 s3 h3', 's2 s3 s1 h1', 's2 s3 s1 s2', 's3 h3', 's3 s2 h2', 's3 s2 s1 h1', 's3 s2 s1 s3'];
  const ring = {
    topology: { generate: 'ring', size: 3 },
    steps: [{ probe: { from: 'h1', expect: { outcome: 'loop' } } }],
  };
  for (const flooding of [{ rules: everySwitch(3, ['actions=flood']) }, { controller: { app: 'hub' } }]) {
    const { probes } = await pass({ ...ring, ...flooding });
    assert.equal([showPaths(probes[0]), probes[0].ambiguous], [paths.map((rest) => `h1 s1 ${rest}`), false]);
  }
});

test('a header that circles until its TTL ends is a loop; a rewritten one that crosses a link twice is not', async () => {
  const rules = everySwitch(3, ['udp,actions=dec_ttl,3', 'priority=1,tcp,actions=3']);
  rules.s2 = [...rules.s2, 'tcp,nw_tos=0,actions=mod_nw_tos:4,3', 'tcp,nw_tos=4,actions=1'];
  const steps = [
    { probe: { from: 'h1', packet: 'udp and ttl 9', expect: { outcome: 'loop' } } },
    { probe: { from: 'h1', packet: 'tcp' } },
  ];
  const { probes } = await pass({ topology: { generate: 'ring', size: 3 }, rules, steps });
  assert.equal(probes.flatMap(showPaths), ['h1 s1 s2 s3 s1 s2', 'h1 s1 s2 s3 s1 s2 h2']);
});

test('many copies with no loop are no storm', async () => {
  const rules = { s1: [`actions=${Array(10).fill(3)}`], s2: [`actions=${Array(10).fill(3)}`], s3: ['actions=1'] };
  const { probes } = await pass({
    topology: { generate: 'linear', size: 3 },
    rules,
    steps: [{ probe: { from: 'h1' } }],
  });
  assert.equal(showPaths(probes[0]), Array(100).fill('h1 s1 s2 s3 h3'));
});

test.run();
