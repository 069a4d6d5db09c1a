import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stringify } from 'yaml';
import { flowtree, makeFolder } from '../cli/flowtree.ts';
import { pass } from '../lab/running.ts';

/** A project with the script in one folder, its module in another, and a third that only looks like Mininet. */
function makeProject(topology, rest) {
  const folder = makeFolder({ 'lab.yaml': stringify({ topology: { file: 'labs/lab.py', ...topology }, ...rest }) });
  const files = {
    'labs/lab.py': readFileSync(new URL('fixtures/habits.py', import.meta.url)),
    'common/settings.py': 'FAR_END = "192.0.2.1"\n',
    'mininet/__init__.py': '',
  };
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(join(folder, path, '..'));
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

const arrives = (from, to) => ({ probe: { from, to, expect: { reaches: [to] } } });

test('a script with no prompt, a tunnel, a slow queue and switches on OpenFlow 1.0 gives the right trees', async () => {
  const steps = [arrives('h1', 'h2'), arrives('h3', 'h4'), arrives('h3', 'h4'), arrives('h3', 'h4')];
  const cwd = makeProject({ cwd: '.' }, { controller: { app: 'hub' }, steps });
  const { exitCode, stdout, stderr } = await flowtree(['run', 'lab.yaml', '--out', 'out'], { cwd });
  assert.is(exitCode, 0, `${stdout}\n${stderr}`);
  const [{ warnings }] = JSON.parse(readFileSync(join(cwd, 'out/report.json'), 'utf8')).scenarios;
  const flooded = 'a copy may have left s2 by its port far, where flowtree cannot follow it';
  assert.equal(warnings, ['labs/lab.py: the tunnel far is left out, since 192.0.2.1 is outside the lab', flooded]);
});

test("trees go through a switch's own address, and say what is not known of a firewall or a tunnel", async () => {
  const probe = (to, packet, expect) => ({ probe: { from: 'h1', to, packet, expect } });
  const paths = ['h1 -> s1 -> root -> s2 -> h2'];
  const steps = [
    probe('h2', 'udp', { outcome: 'delivered', paths }),
    probe('root', 'icmp', { outcome: 'delivered', paths: ['h1 -> s1 -> root'] }),
    probe('h3', 'dst host 10.0.1.3', { reaches: ['h3'] }),
    probe('h2', 'tcp dst port 22', { outcome: 'dropped' }),
    { ping: { from: 'h1', to: 'h2', expect: { symmetric: true, request: { paths } } } },
    { ping: { from: 'h1', to: 'h3' } },
    { exec: { on: 'root', command: 'iptables -A INPUT -p icmp -j DROP' } },
    { ping: { from: 'h1', to: 'root', within: '100ms', expect: { 'known-failure': 'its firewall' } } },
    probe('h2', 'tcp dst port 23', { outcome: 'dropped' }),
  ];
  const file = fileURLToPath(new URL('fixtures/own_addresses.py', import.meta.url));
  const cwd = makeFolder({ 'lab.yaml': stringify({ topology: { file }, steps }) });
  const { exitCode, stdout, stderr } = await flowtree(['run', 'lab.yaml', '--out', 'out'], { cwd });
  const [report] = JSON.parse(readFileSync(join(cwd, 'out/report.json'), 'utf8')).scenarios;
  assert.is(report.steps.filter(({ status }) => status === 'passed').length, steps.length - 1, stdout + stderr);
  assert.is(exitCode, 3);
  assert.match(report.error, /no verdict.*may have left s1 by its port far/);
  assert.match(report.warnings.join(), /h2 has a firewall.*"connect"/);
  const listUnknown = (trees) => trees.flatMap(({ tree }) => tree.filter((hop) => hop.unknown).map(({ node }) => node));
  assert.equal(listUnknown(report.probes), ['h2']);
  assert.equal(listUnknown(report.traces.filter(({ kind }) => kind === 'request')), ['root']);
  assert.match(report.traces.at(-1).knownFailures[0], 'firewall of root');
  assert.not.ok(report.probes.some(({ tree }) => tree.some(({ surprise }) => surprise)));
});

test("a probe reaches a switch's own address on a stack that does not forward, also after a restart", async () => {
  const script = `from mininet.net import Mininet
from mininet.node import OVSBridge
from mininet.topo import MinimalTopo
net = Mininet(MinimalTopo(), switch=OVSBridge, controller=None)
net.start()
net["s1"].cmd("ifconfig s1 10.0.0.254")
`;
  const flooded = { probe: { from: 'h1', packet: 'ether broadcast', expect: { reaches: ['h2', 'root'] } } };
  const steps = [flooded, { 'switch-down': 's1' }, { 'switch-up': 's1' }, flooded];
  await pass({ topology: { file: 'lab.py' }, steps }, { files: { 'lab.py': script } });
});

test('a script that starts in the wrong folder is told of "cwd"', async () => {
  const cwd = makeProject({}, { steps: [arrives('h1', 'h2')] });
  const { exitCode, stdout, stderr } = await flowtree(['run', 'lab.yaml', '--out', 'out'], { cwd });
  assert.is(exitCode, 2);
  assert.match(stdout + stderr, /labs\/lab\.py:12:1 .*No module named 'settings'.*set "cwd"/);
});

test('a file that is read for its topos warns that its own program does not run', async () => {
  const script = `from mininet.topo import MinimalTopo
topos = {"minimal": MinimalTopo}
if __name__ == "__main__":
    Mininet(MinimalTopo()).start()
`;
  const check = async (more) => {
    const cwd = makeFolder({ 'lab.py': script, 'lab.yaml': stringify({ topology: { file: 'lab.py', ...more } }) });
    const { exitCode, stdout, stderr } = await flowtree(['check', 'lab.yaml'], { cwd });
    assert.is(exitCode, 0, stderr);
    return stdout + stderr;
  };
  assert.match(await check({}), /lab\.yaml:2:9 .*add "script: true" to run that/);
  assert.not.match(await check({ script: false }), 'script: true');
});

test.run();
