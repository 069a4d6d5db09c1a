import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { PAIR, pass, run, showPaths } from '../lab/running.ts';

const probe = (more = {}) => ({ probe: { from: 'h1', to: 'h2', ...more } });

test('links and switches go down and come back, and observing goes on', async () => {
  const changes = [
    { 'link-down': 'h1 -- s1' },
    { 'link-up': 'h1 -- s1' },
    { 'link-down': 'h2 -- s2' },
    { 'switch-down': 's2' },
    { 'switch-up': 's2' },
    { 'link-up': 'h2 -- s2' },
  ];
  const steps = [probe(), ...changes.flatMap((change) => [change, probe()]), { ping: { from: 'h1', to: 'h2' } }];
  const { probes } = await pass({ ...PAIR, steps });
  const whole = 'h1 s1 s2 h2';
  assert.equal(probes.flatMap(showPaths), [whole, 'h1', whole, 'h1 s1 s2', 'h1 s1', 'h1 s1 s2', whole]);
});

test('a command may take down the device that probes leave from', async () => {
  const steps = [probe(), { exec: { on: 'h1', command: 'ip link set h1-eth0 down' } }, probe()];
  assert.equal((await pass({ ...PAIR, steps })).probes.flatMap(showPaths), ['h1 s1 s2 h2', 'h1']);
});

test('probes and commands can alternate for long', async () => {
  const steps = Array.from({ length: 40 }).flatMap(() => [probe(), { exec: { on: 'h1', command: ['true'] } }]);
  // A small heap makes the agent collect its garbage often.
  const { probes } = await pass({ ...PAIR, steps }, { env: { NODE_OPTIONS: '--max-semi-space-size=1' } });
  assert.equal(probes.flatMap(showPaths), Array(40).fill('h1 s1 s2 h2'));
});

test('rules are added and deleted before the next probe', async () => {
  const steps = Array.from({ length: 5 }).flatMap(() => [
    { 'add-rules': { s2: ['priority=40000,icmp,actions=drop'] } },
    probe({ expect: { outcome: 'dropped' } }),
    { 'delete-rules': { s2: ['priority=40000,icmp'] } },
    probe({ expect: { reaches: 'destination' } }),
  ]);
  const { probes } = await pass({ ...PAIR, steps: [...steps, { 'delete-rules': { s1: 'all' } }, probe()] });
  assert.equal(showPaths(probes.at(-1)), ['h1 s1']);
});

test('real TCP works between hosts, by name, to a server left in the background', async () => {
  const fetch = "import urllib.request as u; assert len(u.urlopen('http://h2:8000/big', timeout=20).read()) == 300000";
  const steps = [
    { exec: { on: 'h2', command: 'python3 -m http.server 8000 &' } },
    { exec: { on: 'h1', command: ['python3', '-c', fetch], within: '60s' } },
  ];
  const { scenario } = await pass({ ...PAIR, steps }, { files: { big: 'x'.repeat(300_000) }, env: { no_proxy: '*' } });
  assert.equal(
    scenario.steps.map(({ status }) => status),
    ['passed', 'passed'],
  );
});

test('failed commands and pings are reported, and the scenario goes on', async () => {
  const steps = [
    { exec: { on: 'h1', command: 'echo oh no; exit 7' } },
    { exec: { on: 'h1', command: 'sleep 100', timeout: '200ms' } },
    { exec: { on: 'h1', command: ['no-such-program', '$(touch x)'] } },
    { 'delete-rules': { s2: 'all' } },
    { ping: { from: 'h1', to: 'h2', within: '1s' } },
    { wait: '10ms' },
    { exec: { on: 's1', command: 'ovs-ofctl dump-flows s1 | grep -q output' } },
  ];
  const { exitCode, scenario } = await run({ ...PAIR, steps });
  const failures = scenario.steps.map((step) => step.failures.join());
  assert.is(exitCode, 1);
  assert.match(failures[0], /exited with status 7.*\n +oh no/);
  assert.match(failures[1], 'did not end within 0.2 s');
  assert.match(failures[2], /no-such-program.*No such file/);
  assert.equal(failures.slice(3), ['', 'h1 got no answer from h2 within 1 s', '', '']);
});

test('within probes again until the expectation holds, and reports one probe', async () => {
  const mend =
    "(until ovs-ofctl dump-flows s1 in_port=1 | grep -q 'n_packets=[1-9]'; do :; done; ovs-ofctl add-flow s2 actions=1) &";
  const steps = [
    { 'delete-rules': { s2: 'all' } },
    { exec: { on: 's2', command: mend } },
    probe({ expect: { reaches: ['h2'], within: '60s' } }),
  ];
  assert.equal((await pass({ ...PAIR, steps })).probes.map(showPaths), [['h1 s1 s2 h2']]);
});

test('a known failure passes while it fails, and fails once it passes', async () => {
  const steps = [[], ['h2']].map((reaches) => probe({ expect: { reaches, 'known-failure': 'no firewall yet' } }));
  const { exitCode, scenario } = await run({ ...PAIR, steps });
  assert.equal([exitCode, ...scenario.steps.map(({ status }) => status)], [1, 'passed', 'failed']);
  assert.is(scenario.probes[0].knownFailures.length, 1);
});

test('long and odd names, parallel links and separate parts work', async () => {
  const [web, core] = ['the web server of building 7', 'core/é "switch" $(id)'];
  const { probes } = await pass({
    topology: {
      hosts: [web, 'lo', 'alone'],
      switches: [core, 'r1', 's1'],
      links: [`${web} -- ${core}`, 'lo -- r1', `${core}:60000 -- r1:2`, `${core}:7 -- r1:3`, 'alone -- s1'],
    },
    rules: { [core]: ['actions=output:60000'], r1: ['in_port=2,actions=output:1'] },
    steps: [{ probe: { from: [web, 'alone'], to: 'lo' } }],
  });
  assert.equal(
    probes.map(({ paths }) => paths),
    [[[web, core, 'r1', 'lo']], [['alone', 's1']]],
  );
  assert.is(probes[0].tree[2].outPort, 60000);
});

test('a rule that only the switch can refuse is bad input, at its line', async () => {
  const text = `topology: { generate: linear, size: 2 }
steps:
  - add-rules:
      s1: ["in_port=1,actions=output:3",
        "in_port=3,actions=meter:9,output:1"]
`;
  const { exitCode, output } = await run(text);
  assert.is(exitCode, 2, output);
  assert.match(output, 'lab.yaml:5:');
});

test.run();
