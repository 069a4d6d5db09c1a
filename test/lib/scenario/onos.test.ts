import { inspect } from 'node:util';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { LINEAR, listPlaces, listProblems, read } from './reading.ts';

const write = (onos) => `${LINEAR}controller: { onos: ${onos} }\n`;

test('the defaults are the stock image and ports, and 180 s', () => {
  const { at, ready } = read(write('{ apps: [fwd] }')).controller;
  const container = { source: { image: 'onosproject/onos:2.7.0' }, env: { ONOS_APPS: 'openflow,fwd' }, volumes: [] };
  assert.equal([at, ready.withinMs], [{ container }, 180_000]);
  assert.equal(read(write('{ address: "[::1]" }')).controller.at, { host: '::1', restPort: 8181, openflowPort: 6653 });
  assert.ok(read(write('{}')).controller.at.container);
});

test('a password is in no dump of the scenario, nor in a complaint about an address', () => {
  const scenario = read(write('{ password: hunter2 }'));
  assert.not.match(inspect(scenario, { depth: null }), 'hunter2');
  const [problem] = listProblems(write('{ address: "http://onos:hunter2@localhost" }'));
  assert.match(problem, 'write a host alone');
  assert.not.match(problem, 'hunter2');
});

test('each mistake in the settings is told once', () => {
  for (const [onos, message] of [
    ['{ address: a, image: b }', 'keep one'],
    ['{ rest-port: 1 }', 'is for a running ONOS'],
    ['{ address: a, rest-port: 0 }', 'from 1 to 65535'],
    ['{ apps: ["../x"] }', 'a name such as fwd'],
    ['{ config: { a/b: { c: 1 } } }', "not a component's name"],
    ['{ intents: [{ between: [h1, h9] }] }', 'unknown host "h9"'],
    ['{ intents: [{ between: [h1, h1] }] }', 'two different hosts'],
    ['{ intents: [{ betwen: [h1, h2] }] }', 'did you mean "between"'],
    ['{ intents: [{ type: PointToPointIntent, appId: x }] }', 'leave it out'],
  ]) {
    const problems = listProblems(write(onos));
    assert.is(problems.length, 1, problems.join('\n'));
    assert.match(problems[0], message);
  }
});

test('what cannot go through REST is an error at its line', () => {
  const text = `${write('{}')}groups:
  s1: ["group_id=1,type=all,bucket=output:1"]
rules:
  s1: ["actions=resubmit(,1)"]
steps:
  - add-rules: { s1: ["hard_timeout=1,actions=drop"] }
  - delete-rules: { s1: [out_port=1] }
  - controller-down:
  - delete-rules: { s1: all }
`;
  assert.equal(
    listPlaces(text).map((place) => Number.parseInt(place, 10)),
    [4, 6, 8, 9, 11],
  );
});

const withRules = (rules, onos = '{ apps: [fwd] }') => `${write(onos)}rules:\n  s1: ${JSON.stringify(rules)}\n`;

test('a rule that ONOS would refuse, or accept and never add, is an error at its line', () => {
  for (const [rule, message] of [
    ['ipv6,actions=set_field:fd00::9->ipv6_dst,output:1', 'a write to an IPv6 address'],
    ['priority=40000,arp,actions=drop', 'use priority=40001'],
    ['priority=40000,dl_type=0x88cc,actions=drop', 'use priority=40001'],
    ['priority=5,ip,actions=drop', 'use priority=6'],
    ['ipv6,ipv6_dst=::ffff:10.0.0.1,actions=drop', 'ONOS takes for IPv4'],
  ]) {
    assert.match(listProblems(withRules([rule])).join(), new RegExp(`^4:\\d+ .*${message}`));
  }
  assert.equal(
    listProblems(withRules(['priority=5,ip,actions=drop', 'priority=40000,arp,in_port=1,actions=drop'], '{}')),
    [],
  );
});

test('a rule that means something else under ONOS gets a warning', () => {
  const warn = (...rules) =>
    read(withRules(rules, '{}')).warnings.map(({ place, message }) => `${place.line} ${message}`);
  const ports = ['in_port=1,actions=output:3', 'in_port=3,actions=output:1'];
  assert.is(warn(...ports).length, 1);
  assert.match(warn(...ports)[0], "4 ONOS's own rule for ARP, at priority 40000, outranks this one");
  assert.equal(warn(...ports, 'priority=40001,arp,actions=flood'), []);
  for (const action of ['CONTROLLER:64', 'controller(max_len=64)'])
    assert.match(warn(`ip,actions=${action}`).join(), /^4 .*becomes 65535/);
  assert.equal(warn('ip,actions=CONTROLLER:65535', 'tcp,actions=controller', 'udp,actions=output:1'), []);
});

test.run();
