import { spawn } from 'node:child_process';
import { readlinkSync, statSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { evaluateMininet } from '../../../harness/input/evaluate-mininet.ts';
import { readScenarios } from '../../../lib/scenario/read-scenario.ts';
import { formatLink } from '../../../lib/topology/data-plane.ts';

const CUSTOM = `from mininet.topo import Topo
from mininet.nodelib import NAT
print('{"error": "noise"}')
class Pair(Topo):
    def build(self, count=2):
        self.addSwitch("s7")
        self.addSwitch("t7")
        self.addLink("s7", "t7", port2=9, bw=10, delay="5ms", loss=2, max_queue_size=9)
        self.addLink(self.addHost("web", ip="10.0.0.99/24", mac="00:00:00:00:00:01", cls=NAT), "t7")
        for n in range(count):
            self.addLink(self.addHost(f"h{n}"), "s7")
topos = {"pair": Pair}
`;

function load(source, keys = '') {
  const read = (path) => Buffer.from(path === 'net.py' ? source : `topology: { file: net.py, ${keys} }`);
  return readScenarios('lab.yaml', { read, findKind: () => 'file', evaluateMininet })[0];
}

test('keeps the ports, addresses, dpids and link settings of Mininet', () => {
  const { topology, warnings } = load(CUSTOM, 'args: { count: 1 }');
  assert.equal(topology.links.map(formatLink), ['h0:1 -- s7:2', 's7:1 -- t7:9', 'web:1 -- t7:2']);
  assert.equal(topology.links[1].shape, { delayMs: 5, lossPercent: 2, bandwidthMbps: 10 });
  assert.equal(topology.hosts, [
    { name: 'h0', ip: '10.0.0.1/8', mac: '00:00:00:00:00:03' },
    { name: 'web', ip: '10.0.0.99/24', mac: '00:00:00:00:00:01' },
  ]);
  assert.equal(
    topology.switches.map(({ dpid }) => Number(dpid)),
    [7, 1],
  );
  assert.equal(
    warnings.map(({ place, message }) => `${place.line} ${message}`),
    [
      '7 Mininet gives "t7" the same dpid as "s7"; here it has 0x1',
      '9 not imported: the host class "NAT", the link option "max_queue_size"',
    ],
  );
  assert.is(load(CUSTOM, 'topo: pair, args: [4]').topology.hosts.length, 5);
});

test('keeps routers, their addresses, default routes and bridges', () => {
  const { topology, warnings } = load(`from mininet.topo import Topo
from mininet.node import Node, OVSBridge
class Router(Node):
    def config(self, **params):
        "Turns forwarding on."
        super().config(**params)
        self.cmd("sysctl -w net.ipv4.ip_forward=1")
class Firewall(Router):
    def start(self):
        self.cmd("iptables -P FORWARD DROP")
class Site(Topo):
    def build(self):
        self.addHost("h1", ip="10.1.0.1/24", defaultRoute="via 10.1.0.9")
        self.addNode("r1", cls=Router, ip="10.1.0.9/24")
        self.addNode("r2", cls=Firewall, ip=None, defaultRoute="dev wan via 10.2.0.9")
        self.addLink("h1", self.addSwitch("s1", cls=OVSBridge))
        self.addLink("s1", "r1", params2={"ip": "10.1.0.9/24"})
        self.addLink("r1", "r2", params1={"ip": "10.2.0.9/24"}, params2={"ip": "10.2.0.8/24"}, intfName2="wan")
        self.addLink("r2", self.addSwitch("s2", failMode="standalone"), addr1="02:00:00:00:00:07")
topos = {"site": Site}`);
  const [h1, r1, r2] = topology.hosts;
  assert.equal(topology.links.map(formatLink).sort(), ['h1:1 -- s1:1', 'r1:2 -- r2:1', 'r2:2 -- s2:1', 's1:2 -- r1:1']);
  assert.equal([h1.forwarding, r1.forwarding, r2.forwarding], [undefined, true, true]);
  assert.equal([h1.routes[0].via, r2.routes], ['10.1.0.9', [{ to: '0.0.0.0/0', via: '10.2.0.9', port: 1 }]]);
  assert.equal([r1.ports[1].ip, r2.ip, r2.ports[1].mac], ['10.2.0.9/24', '10.2.0.8/24', '02:00:00:00:00:07']);
  assert.ok(topology.switches.every(({ standalone }) => standalone));
  assert.equal(
    warnings.map(({ message }) => message),
    ['not imported: the host class "Firewall", the link option "intfName2"'],
  );
});

test('tells what went wrong in the file, and where', () => {
  assert.throws(() => load(CUSTOM, 'args: [x]'), /^net.py:10:1 {2}Python raised TypeError/);
  assert.throws(() => load('\nprint "old"\ntopos = {}'), /^net.py:2:\d+ {2}Python raised SyntaxError/);
  assert.throws(() => load(CUSTOM, 'topo: other'), /no topology "other"; set "topo" to one of: pair/);
  assert.throws(() => load(CUSTOM, 'args: [1000000000]'), /^net.py:11:1 .* limit of 10,000 nodes/);
  assert.throws(
    () => load('from mininet.net import Mininet\nMininet(build=False)\ntopos = {}'),
    /^net.py:2:1 {2}this starts a/,
  );
  assert.throws(() => load('import os\nos._exit(4)\ntopos = {}'), /Python ended with status 4/);
});

test('a file sees no process, interface or socket of the machine, and mn does nothing', () => {
  const decoy = spawn('sleep', ['600'], { argv0: `decoy-${process.pid}` });
  const source = `import os, socket, subprocess
from mininet.topo import SingleSwitchTopo
assert os.readlink("/proc/self/ns/pid") != "${readlinkSync('/proc/self/ns/pid')}"
assert subprocess.run(["pgrep", "-f", "^decoy-${process.pid} "]).returncode == 1
assert os.readlink("/proc/self/ns/net") != "${readlinkSync('/proc/self/ns/net')}"
assert os.stat("/run").st_dev != ${statSync('/run').dev} and os.listdir("/run/machine") == []
assert "skipped" in subprocess.getoutput("sudo mn --version")
topos = {"one": SingleSwitchTopo}`;
  try {
    assert.is(load(source).topology.hosts.length, 2);
  } finally {
    decoy.kill();
  }
});

test('ends a file that never finishes', () => {
  const request = { file: 'net.py', source: 'import signal\nsignal.pause()', topo: undefined, args: [] };
  assert.throws(() => evaluateMininet(request, 1000), /ran past the limit of 1 s/);
});

test('a dpid in args is the one that it is in topology, and links take what Mininet hands to tc', () => {
  const source = `from mininet.topo import Topo
class Row(Topo):
    def build(self, dpids, formatted, endless):
        assert endless == float("inf")
        for n, dpid in enumerate([*dpids, "%016x" % formatted]):
            self.addSwitch(f"s{n + 1}", dpid=dpid)
        self.addLink(self.addHost("h1"), "s1", delay="10msec", loss=0.00001, bw=1e-3)
        self.addLink(self.addHost("h2"), "s1", delay="1e3")
topos = {"row": Row}`;
  const dpids = '[0x1122334455667788, 00000000000001e3, 0000000000000010, 000000000000002b, 42, 0]';
  const { topology } = load(source, `args: [${dpids}, 18446744073709551615, .inf]`);
  assert.equal(
    topology.switches.map(({ dpid }) => dpid.replace(/^0+/, '')),
    ['1122334455667788', '1e3', '10', '2b', '2a', '6', 'ffffffffffffffff'],
  );
  assert.equal(
    topology.links.map(({ shape }) => shape),
    [{ delayMs: 10, lossPercent: 0.00001, bandwidthMbps: 0.001 }, { delayMs: 1 }],
  );
});

test.run();
