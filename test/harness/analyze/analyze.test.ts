import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stringify } from 'yaml';
import { findPython } from '../../../harness/lab/drivers/python.ts';
import { startOpenVswitch } from '../../../harness/lab/open-vswitch.ts';
import { Sandbox } from '../../../harness/sandbox/sandbox.ts';
import { flowtree, makeFolder } from '../cli/flowtree.ts';
import { makeMesh } from '../lab/random-mesh.ts';
import { pass, ROOT, showPaths } from '../lab/running.ts';

async function analyze(args, cwd = makeFolder(), env = {}) {
  const result = await flowtree(['analyze', '--json', ...args], { cwd, env });
  return { ...result, scenario: result.stdout ? JSON.parse(result.stdout).scenarios[0] : undefined };
}

const outline = ({ step, from, to, outcome, ambiguous, tree }) => [
  [step, from, to, outcome, ambiguous],
  tree.map(({ node, parent, inPort, rewrite, end }) => [node, parent, inPort, rewrite, end]),
];

test("a run's own capture gives that run's trees, also once copied: under a controller, with replays, a storm and a link down", async () => {
  const flood = Object.fromEntries(['s1', 's2', 's3', 's4', 's5'].map((name) => [name, 'actions=flood']));
  const storm = {
    topology: { generate: 'mesh', size: 5 },
    rules: flood,
    steps: [{ probe: { from: 'h1', expect: { outcome: 'loop' } } }],
  };
  const files = { 'mesh.yaml': stringify(makeMesh(4, 20).scenario), 'storm.yaml': stringify(storm) };
  const shipped = ['paper/c-cause', 'basics/fast-failover', 'basics/vlan'].map((name) =>
    join(ROOT, `scenarios/${name}.yaml`),
  );
  const { report, folder } = await pass([...Object.keys(files), ...shipped], { files });
  for (const ran of report.scenarios) {
    const own = join('out', ran.folder, 'capture.pcapng');
    await execa('editcap', [own, 'edited.pcapng'], { cwd: folder });
    await execa('mergecap', ['-w', 'merged.pcapng', 'edited.pcapng'], { cwd: folder });
    for (const capture of [own, 'merged.pcapng']) {
      const { exitCode, stderr, scenario } = await analyze([ran.file, capture], folder);
      assert.is(exitCode, 0, stderr);
      assert.equal(scenario.probes.map(outline), ran.probes.map(outline), `${ran.name}, ${capture}`);
    }
  }
});

test("--out replaces an earlier analysis, but neither a user's file nor the capture that is being read", async () => {
  const file = join(ROOT, 'scenarios/basics/drop.yaml');
  const { report, folder } = await pass([file]);
  const capture = join(folder, 'out', report.scenarios[0].folder, 'capture.pcapng');
  const site = makeFolder({ 'index.html': 'mine' });
  const refusals = { out: 'is part of the report in', [site]: 'is not part of a flowtree report' };
  for (const [out, cause] of Object.entries(refusals)) {
    const { exitCode, stderr } = await analyze([file, capture, '--out', out], folder);
    assert.is(exitCode, 2);
    assert.match(stderr, cause);
  }
  assert.is(readFileSync(join(site, 'index.html'), 'utf8'), 'mine');
  const again = () => analyze([file, capture, '--out', 'again'], folder);
  assert.is((await again()).scenario.folder, (await again()).scenario.folder);
});

const CHAIN = `topology:
  hosts: [h1, h2, h3]
  switches: [s1, s2, s3]
  links: [h1 -- s1, h2 -- s2, h3 -- s3, s1:2 -- s2:2, s2:3 -- s3:2]
`;
const [THERE, BACK] = ['h1 s1 s2 s3 h3', 'h3 s3 s2 s1 h1'];
const folder = makeFolder({
  'chain.yaml': CHAIN,
  'wrong.yaml': `${CHAIN}steps: [probe: { from: h1, to: h3, expect: { avoids: s2 } }, probe: { from: h2, to: h1 }]`,
  'no-native.mjs': "process.dlopen = () => { throw new Error('a native module was loaded'); };",
});
const list = (prefix) => readdirSync(folder).filter((name) => name.startsWith(prefix));
let indexes: string[] = [];

test.before(async () => {
  const sandbox = await Sandbox.open(folder);
  try {
    await startOpenVswitch(sandbox);
    const program = join(ROOT, 'test/harness/analyze/stock_mininet.py');
    indexes = (await sandbox.run(['env', '-C', folder, await findPython('mininet', 'containernet'), program])).split(
      '\n',
    );
  } finally {
    await sandbox.close();
  }
});

test("tcpdump's captures of a ping through stock Mininet give its path, with no native module", async () => {
  const cooked = ['any.pcap', '--port', ...indexes];
  const oneEnd = list('micro').filter((name) => !name.includes('s2'));
  for (const captures of [list('micro'), list('nano'), cooked, oneEnd]) {
    const { exitCode, stderr, scenario } = await analyze(['chain.yaml', ...captures], folder, {
      NODE_OPTIONS: '--import ./no-native.mjs',
    });
    assert.is(exitCode, 0, stderr);
    assert.equal(scenario.probes.flatMap(showPaths), [THERE, BACK, THERE, BACK]);
    assert.match(scenario.warnings.join(), 'no capture covers h2:1 -- s2:1');
    assert.match(stderr, 'h1 ─ s1 ─ s2 ─ s3 ─ h3');
  }
});

test('expectations are checked, and a packet that was never captured fails', async () => {
  const { exitCode, scenario } = await analyze(['wrong.yaml', ...list('micro')], folder);
  assert.is(exitCode, 1);
  assert.equal(
    scenario.probes.map(({ failures }) => failures.length),
    [1, 1, 0, 0],
  );
  assert.equal(scenario.steps[1].failures, ['the captures hold no such packet from h2 to h1']);
});

test('a cut-off file gives what it holds, with a warning', async () => {
  writeFileSync(join(folder, 'cut s1-eth1.pcap'), readFileSync(join(folder, 'micro-s1-eth1.pcap')).subarray(0, -20));
  const captures = ['cut s1-eth1.pcap', ...list('micro').slice(1), '--packet', 'src host h1'];
  const { scenario } = await analyze(['chain.yaml', ...captures], folder);
  assert.equal(scenario.probes.flatMap(showPaths), [THERE, THERE]);
  assert.match(scenario.warnings[0], /cut off or damaged.*the 3 packets before/);
});

test('a file that is no capture, or names no port, is refused with the fix', async () => {
  const refusals = { 'chain.yaml': 'neither pcap nor pcapng', 'any.pcap': '--port', 'none.pcap': 'no such file' };
  for (const [file, message] of Object.entries(refusals)) {
    const { exitCode, stderr } = await analyze(['chain.yaml', file], folder);
    assert.is(exitCode, 2);
    assert.match(stderr, message);
  }
});

test.run();
