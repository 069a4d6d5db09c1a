import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass, run } from '../lab/running.ts';

const topology = { file: 'lab.py' };
const IMPORTS = 'from mininet.net import Mininet\nfrom mininet.node import *\nfrom mininet.topo import MinimalTopo\n';
const withScript = (script) => ({ files: { 'lab.py': IMPORTS + script } });
const goes = (path) => ({ probe: { from: 'h1', to: 'h2', expect: { paths: [path] } } });

test('patch ports become a link, and the rules that name them still hold', async () => {
  const script = `net = Mininet(controller=None)
for number in 1, 2:
    net.addLink(net.addHost(f"h{number}"), net.addSwitch(f"s{number}"))
net.start()
for switch, name, peer in (net["s1"], "west", "east"), (net["s2"], "east", "west"):
    switch.vsctl(f"add-port {switch} {name} -- set interface {name} type=patch options:peer={peer}")
    switch.dpctl("add-flow", f"in_port=1,actions={name}")
    switch.dpctl("add-flow", f"in_port={name},actions=1")
`;
  const steps = [{ ping: { from: 'h1', to: 'h2' } }, goes('h1 -> s1 -> s2 -> h2')];
  await pass({ topology, steps }, withScript(script));
});

test('ovs-vsctl says which switches are connected', async () => {
  const script = `net = Mininet(MinimalTopo())
net.start()
vsctl = net["s1"].vsctl
vsctl("add-br lonely -- set-controller lonely tcp:127.0.0.1:7000")
assert vsctl("show").count("is_connected: true") == 1
assert [vsctl("get Controller", name, "is_connected").strip() for name in ("s1", "lonely")] == ["true", "false"]
assert vsctl("list controller").count(": true") == 1
vsctl("del-br lonely")
`;
  await pass({ topology, steps: [goes('h1 -> s1 -> h2')] }, withScript(script));
});

test('a UserSwitch with two controllers sends a packet on once', async () => {
  const script = `net = Mininet(MinimalTopo(), switch=UserSwitch, controller=[Controller, Controller])
net.start()
`;
  const { scenario } = await pass({ topology, steps: [goes('h1 -> s1 -> h2')] }, withScript(script));
  assert.is(scenario.probes[0].tree.filter(({ node }) => node === 'h2').length, 1);
  assert.match(scenario.warnings.join(), 'only the first of its controllers');
});

test('a host that has the address of another does not pass a ping by answering itself', async () => {
  const script = 'net = Mininet(MinimalTopo(), controller=None)\nnet.start()\nnet["h2"].setIP("10.0.0.1")\n';
  for (const address of [undefined, '10.0.0.1']) {
    const steps = [{ ping: { from: 'h1', to: 'h2', address } }];
    const { exitCode, output } = await run({ topology, steps }, withScript(script));
    assert.is(exitCode, 1, output);
    assert.match(output, 'h1 cannot ping h2 at 10.0.0.1, which is its own address');
  }
});

test.run();
