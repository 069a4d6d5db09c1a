import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass, ROOT, run, showPaths } from '../../lab/running.ts';
import { DELIVERED, SINGLE } from '../fixtures/controllers.ts';

const PICKY = `from ryu import cfg
from ryu.app.simple_switch_13 import SimpleSwitch13
from ryu.controller.handler import MAIN_DISPATCHER, set_ev_cls
from ryu.controller.ofp_event import EventOFPPacketIn
from ryu.lib import hub

cfg.CONF.register_opts([cfg.IntOpt("protocol")])

class Picky(SimpleSwitch13):
    def start(self):
        super().start()
        hub.spawn(lambda: 1 / 0)

    @set_ev_cls(EventOFPPacketIn, MAIN_DISPATCHER)
    def _packet_in_handler(self, ev):
        import sibling
        sibling.check(ev.msg.data, cfg.CONF.protocol)
        super()._packet_in_handler(ev)
`;
const SIBLING = `def check(frame, protocol):
    if frame[23] == protocol:
        raise KeyError("no route")
`;

/** An ARP from h1 makes it run `call`, while Ryu's "switches" has more events for it than fit its queue. */
const writeAsker = (call: string) => `from ryu.app.simple_switch_13 import SimpleSwitch13
from ryu.base.app_manager import lookup_service_brick
from ryu.controller.handler import MAIN_DISPATCHER, set_ev_cls
from ryu.controller.event import EventBase
from ryu.controller.ofp_event import EventOFPPacketIn
from ryu.lib import hub
from ryu.topology.api import get_link

class Nudge(EventBase):
    pass

class Asker(SimpleSwitch13):
    @set_ev_cls(EventOFPPacketIn, MAIN_DISPATCHER)
    def on_packet(self, ev):
        if ev.msg.data[12:14] == bytes([8, 6]) and ev.msg.match["in_port"] == 1:
            switches = lookup_service_brick("switches")
            switches.event_handlers[Nudge] = [lambda _: [switches.send_event("Asker", Nudge()) for _ in range(200)]]
            self.send_event("switches", Nudge())
            ${call}
`;

test('the example finds the links of a ring, and routes round one that fails', async () => {
  const { scenario } = await pass([join(ROOT, 'scenarios/ryu')]);
  assert.equal([scenario.controller, scenario.warnings], ['Ryu 4.34: shortest_path.py', []]);
});

for (const [app, version] of [
  ['simple_switch', 1],
  ['simple_switch_12', 3],
  ['simple_switch_13', 4],
  ['simple_switch_14', 5],
  ['simple_switch_15', 6],
]) {
  test(`Ryu's ${app} speaks OpenFlow 1.${version - 1}, floods, and then learns`, async () => {
    const probe = { probe: { from: 'h1', to: 'h2' } };
    const { probes, scenario, artifact } = await pass({
      topology: { generate: 'linear', size: 3 },
      controller: { ryu: `ryu.app.${app}` },
      steps: [probe, { ping: { from: 'h1', to: 'h2' } }, probe],
    });
    assert.equal(
      probes.map((each) => showPaths(each).sort()),
      [['h1 s1 s2 h2', 'h1 s1 s2 s3 h3'], ['h1 s1 s2 h2']],
    );
    assert.equal(
      probes.map(({ tree }) => tree[1].controller),
      [true, undefined],
    );
    assert.equal(scenario.warnings, []);
    // The start of a features request: the version, type 5, and a length of 8.
    assert.ok(readFileSync(artifact('control.pcapng')).includes(Buffer.from([version, 5, 0, 8])));
  });
}

test('an app has its sibling, its config and REST, and its exception stands beside the probe that caused it', async () => {
  const rest =
    'import urllib.request as r; print(r.build_opener(r.ProxyHandler({})).open("http://127.0.0.1:8080/stats/switches").read())';
  const { probes, scenario, output, folder, artifact } = await pass(
    {
      topology: SINGLE,
      controller: {
        ryu: ['app/picky.py', 'ryu.app.ofctl_rest'],
        flags: ['--config-file', 'ryu.conf'],
        'answer-timeout': '1s',
      },
      steps: [
        { probe: { from: 'h1', to: 'h2', packet: 'udp', expect: { outcome: 'dropped' } } },
        DELIVERED,
        { exec: { on: 's1', command: ['python3', '-c', rest] } },
        { connect: { from: 'h1', to: 'h2', protocol: 'udp', port: 9, expect: { answered: false } } },
      ],
    },
    { files: { 'app/picky.py': PICKY, 'app/sibling.py': SIBLING, 'ryu.conf': '[DEFAULT]\nprotocol = 17\n' } },
  );
  const raised = "app/sibling.py:3  KeyError: 'no route' (in check)";
  assert.equal(
    probes.map(({ exceptions }) => exceptions),
    [[raised], undefined],
  );
  const traces = scenario.traces.filter(({ exceptions }) => exceptions);
  assert.equal(
    traces.map(({ kind, exceptions }) => [kind, exceptions]),
    [['request', [raised]]],
  );
  assert.match(output, `the controller raised  ${raised}`);
  assert.is(scenario.warnings.length, 2, output);
  assert.match(scenario.warnings[0], /^at the start, .* app\/picky.py:12 {2}ZeroDivisionError/);
  assert.match(scenario.warnings[1], raised);
  assert.match(readFileSync(artifact('logs/exec-s1.log'), 'utf8'), '[1]');
  assert.equal(readdirSync(join(folder, 'app')).sort(), ['picky.py', 'sibling.py']);
  assert.not.ok(readFileSync(artifact('control.pcapng')).includes('dpid:'), 'an app that uses no links got LLDP');
});

for (const [title, source, message] of [
  [
    'a syntax error',
    'import os\nprint "hello"\n',
    /app.py:2:1 .*SyntaxError: Missing parentheses.*port it to Python 3/,
  ],
  ['a missing module', '\n\nimport sklearn\n', /app.py:3:1 .*No module named 'sklearn'.*"packages: \[scikit-learn\]"/],
  ['an app for POX', 'from pox.core import core\n', /app.py:1:1 .*an app for POX, so run it .* with "command"/],
  ['a file with no app', 'import os\n', /lab.yaml:\d+:\d+ .*no subclass of RyuApp in app.py/],
]) {
  test(`${title} is bad input, with its place and its fix`, async () => {
    const scenario = { topology: SINGLE, controller: { ryu: 'app.py' }, steps: [DELIVERED] };
    const { exitCode, output } = await run(scenario, { files: { 'app.py': source } });
    assert.is(exitCode, 2, output);
    assert.match(output, message);
    assert.not.match(output, 'Traceback');
  });
}

const ASKING = { topology: SINGLE, controller: { ryu: 'app.py' }, steps: [{ ping: { from: 'h1', to: 'h2' } }] };

test('apps that wait for one another end the run, with the line that waits', async () => {
  const { exitCode, output } = await run(ASKING, { files: { 'app.py': writeAsker('get_link(self)') } });
  assert.is(exitCode, 3, output);
  assert.match(
    output,
    'app.py:19  Ryu is deadlocked: Asker (in on_packet) waits for an answer from switches, ' +
      'which waits for room in the full event queue of Asker; ',
  );
});

test('a full queue is no deadlock while the handler is only slow, and a thread asks', async () => {
  await pass(ASKING, { files: { 'app.py': writeAsker('hub.spawn(get_link, self); hub.sleep(1.2)') } });
});

test('mistakes in the keys are found before anything is installed', async () => {
  const cases = [
    [{ ryu: 'simple_switch_13.py' }, /cannot read .*write "ryu.app.simple_switch_13"/],
    [{ ryu: 'ryu.app.ofctl_rst' }, /did you mean "ryu.app.ofctl_rest"/],
    [{ ryu: 'app.py --verbose' }, /is not a Ryu app; .* flags in "flags"/],
    [{ ryu: 'ryu.app.ofctl_rest', packages: ['--user'] }, /a Python package such as networkx/],
    [{ app: 'hub', packages: 'networkx' }, /"packages" are for "ryu"/],
  ];
  const files = Object.fromEntries(
    cases.map(([controller], index) => [
      `${index}.yaml`,
      JSON.stringify({ topology: SINGLE, controller, steps: [DELIVERED] }),
    ]),
  );
  const { exitCode, output } = await run(Object.keys(files), { files });
  assert.is(exitCode, 2, output);
  for (const [, message] of cases) assert.match(output, message);
});

test.run();
