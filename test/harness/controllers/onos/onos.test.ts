import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { makeOnosEndpoint } from '../../../../harness/controllers/onos/onos.ts';
import { LINEAR, read } from '../../../lib/scenario/reading.ts';
import { makeFolder } from '../../cli/flowtree.ts';
import { FWD, nameDevice, StandIn } from './stand-in.ts';

const SWITCHES = ['s1', 's2', 's3'];
const RULES = 'rules:\n  s1:\n    - tcp,actions=output:1\n    - udp,actions=drop\n';
let onos: StandIn;

test.before.each(() => {
  for (const name of ['ONOS_USER', 'ONOS_PASSWORD']) delete process.env[name];
  onos = new StandIn();
  onos.devices = new Map([1, 2, 3].map((dpid) => [nameDevice(dpid), true]));
  onos.links = ['1:3 2:2', '2:2 1:3', '2:3 3:2', '3:2 2:3'];
});
test.after.each(() => onos.close());

/** The controller is on line 2, and `rest` starts on line 3. */
async function open(settings = {}, { rest = '', within = '20s', forward = undefined } = {}) {
  const controller = { onos: { ...(!forward && (await onos.listen())), ...settings }, ready: { within } };
  const scenario = read(`${LINEAR}controller: ${JSON.stringify(controller)}\n${rest}`);
  const abort = new AbortController();
  const stop = async () => {
    if (!forward) for (const id of scenario.controller.devices.values()) onos.devices.set(id, false);
  };
  const carrier = { description: 'a carrier', start: async () => {}, stop, forward };
  const endpoint = makeOnosEndpoint(scenario.controller, carrier, abort.signal);
  const boot = async () => {
    await endpoint.start();
    await endpoint.awaitNetwork(SWITCHES, scenario.topology.links);
    await endpoint.tables.addRules(scenario.rules);
  };
  return { endpoint, scenario, abort, boot };
}

const failure = (promise) =>
  promise.then(
    () => assert.unreachable('it succeeded'),
    ({ message }) => message,
  );
const learn = (mac, dpid) =>
  onos.hosts.set(`${mac}/None`, { mac, vlan: 'None', locations: [{ elementId: nameDevice(dpid), port: '1' }] });
const listFlows = () =>
  [...onos.flows.values()].map(({ state, treatment }) => `${state} ${treatment.instructions[0].type}`);

test('waits through refused connections, resets, an HTML 404 and 503, and then sets the apps up', async () => {
  const { endpoint, scenario } = await open({ apps: ['fwd'], config: { [FWD]: { flowTimeout: 30 } } });
  onos.boot = ['reset', '404', '404', '503', '503'];
  onos.rest.close();
  const started = endpoint.start();
  await new Promise(setImmediate);
  onos.rest.listen(scenario.controller.at.restPort, '127.0.0.1');
  await started;
  assert.equal([onos.boot, onos.apps['org.onosproject.fwd'], onos.config.flowTimeout], [[], 'ACTIVE', '30']);
});

test('says what it last got from an ONOS that never comes up, or never starts an app', async () => {
  const { endpoint } = await open({}, { within: '1s' });
  onos.onRequest = (line) => (line.endsWith('/health') ? [200, { message: 'pending' }] : undefined);
  assert.match(await failure(endpoint.start()), 'ONOS has not finished starting org.onosproject.openflow');
  onos.onRequest = () => [200, 'a web page'];
  assert.match(await failure(endpoint.start()), "is not ONOS's; check the address");
  onos.onRequest = () => new Promise(() => {});
  assert.match(await failure(endpoint.start()), 'timed out');
  onos.close();
  assert.match(await failure(endpoint.start()), /ECONNREFUSED.*gave up after 1 s/);
});

test('a 401 is an error at once, and credentials come from the environment', async () => {
  onos.login = 'admin:hunter2';
  const { endpoint } = await open();
  assert.match(await failure(endpoint.start()), 'ONOS refused the user or the password (401); set ONOS_USER');
  assert.is(onos.requests.length, 1);
  Object.assign(process.env, { ONOS_USER: 'admin', ONOS_PASSWORD: 'hunter2' });
  await endpoint.start();
});

test('a named variable must be set, and its value is kept out of errors', async () => {
  onos.login = 'onos:hunter2';
  const { endpoint } = await open({ password: { env: 'LAB_SECRET' } });
  assert.match(await failure(endpoint.start()), '"LAB_SECRET", which is to hold ONOS\'s password, is not set');
  process.env.LAB_SECRET = 'hunter2';
  onos.onRequest = () => [400, { message: `bad hunter2 in ${btoa(onos.login)}` }];
  assert.match(await failure(endpoint.start()), 'with 400: "bad *** in ***"');
});

for (const [settings, message] of [
  [{ apps: ['fwdd'] }, 'ONOS has no app "fwdd"; did you mean "fwd"?'],
  [{ config: { [FWD]: { flowTimeout: 1 } } }, `ONOS has no component ${FWD}`],
  [{ apps: ['fwd'], config: { [FWD]: { flowTimout: 1 } } }, 'no property "flowTimout"; did you mean "flowTimeout"?'],
  [{ apps: ['fwd'], config: { [FWD]: { flowTimeout: 'x' } } }, 'with 207: "Invalid INTEGER value"'],
  [{ intents: [{ type: 'Odd' }] }, /^lab.yaml:2:\d+ .*400: "Intent type Odd is not supported"/],
  [{ intents: [{ type: 'HostToHostIntent', one: 'a', two: 'b' }] }, /^lab.yaml:2:\d+ .*this intent: it is FAILED/],
]) {
  test(`fails with ${message}`, async () => {
    assert.match(await failure((await open(settings, { within: '1s' })).boot()), message);
  });
}

test('waits for available devices and both directions of links, and for gone ones to go', async () => {
  const { endpoint, scenario } = await open({}, { within: '500ms' });
  const wait = (live) => endpoint.awaitNetwork(live, scenario.topology.links);
  onos.devices.set(nameDevice(9), true);
  onos.links.unshift('9:1 1:9');
  assert.match(await failure(wait(['s1', 's2'])), 'ONOS still has the switch s3');
  onos.links.pop();
  assert.match(await failure(wait(SWITCHES)), 'ONOS has not found the link s3:2 -> s2:3');
  onos.devices.set(nameDevice(3), false);
  assert.match(await failure(wait(SWITCHES)), 'ONOS has not found the switch s3');
  assert.match(await failure(wait(['s1', 's2'])), 'ONOS still has the link s2:3 -> s3:2');
  onos.links.push(`${onos.links.pop()} INACTIVE`);
  await wait(['s1', 's2']);
});

test('rules are waited for until added, replaced or gone, by ids past 2^53', async () => {
  const steps = 'steps:\n  - add-rules: { s1: ["tcp,actions=drop"] }\n  - delete-rules: { s1: [udp] }\n';
  const { endpoint, scenario, boot } = await open({}, { rest: RULES + steps });
  await boot();
  assert.equal(listFlows(), ['ADDED OUTPUT', 'ADDED NOACTION']);
  assert.ok([...onos.flows.keys()].every((id) => BigInt(id) > 2n ** 53n));
  await endpoint.tables.addRules(scenario.steps[0].rules);
  assert.equal(listFlows(), ['ADDED NOACTION', 'ADDED NOACTION']);
  await endpoint.tables.deleteRules(scenario.steps[1].selectors);
  assert.equal(
    [...onos.flows.values()].map(({ selector }) => selector.criteria[1].protocol),
    [6],
  );
});

for (const state of ['PENDING_ADD', 'FAILED']) {
  test(`a rule that stays ${state} is an error at its line`, async () => {
    onos.fate = ({ treatment }) => (treatment.instructions[0].type === 'OUTPUT' ? 'ADDED' : state);
    const { boot } = await open({}, { rest: RULES, within: '1s' });
    assert.match(await failure(boot()), `lab.yaml:6:7  ONOS has not added this rule to s1: it is ${state}`);
  });
}

test('rules for a switch that is down go in when it is back', async () => {
  const { endpoint, scenario } = await open({}, { rest: RULES });
  const { links } = onos;
  onos.links = links.slice(2);
  onos.devices.set(nameDevice(1), false);
  await endpoint.awaitNetwork(['s2', 's3'], scenario.topology.links);
  await endpoint.tables.addRules(scenario.rules);
  assert.equal(listFlows(), []);
  onos.links = links;
  onos.devices.set(nameDevice(1), true);
  await endpoint.awaitNetwork(SWITCHES, scenario.topology.links);
  assert.is(listFlows().length, 2);
});

test("after an abort, tidy undoes our changes and nobody else's", async () => {
  const config = { [FWD]: { flowTimeout: 30, unset: 1 } };
  const settings = { apps: ['fwd', 'com.example.a'], config, intents: [{ between: ['h1', 'h3'] }] };
  const { endpoint, abort, boot } = await open(settings, { rest: RULES });
  onos.flows.set('1', { id: '1', deviceId: nameDevice(1), appId: 'org.onosproject.core', state: 'ADDED' });
  onos.intents.set('theirs', { key: 'theirs', appId: 'org.onosproject.cli', state: 'INSTALLED' });
  learn('00:00:00:00:00:09', 9);
  const snapshot = () => structuredClone([onos.apps, onos.config, [...onos.intents], [...onos.hosts]]);
  const before = snapshot();
  await boot();
  assert.equal(
    [...onos.intents.values()].map(({ state }) => state),
    ['INSTALLED', 'INSTALLED'],
  );
  assert.equal(onos.hosts.get('00:00:00:00:00:03/None').locations, [{ elementId: nameDevice(3), port: '1' }]);
  abort.abort();
  assert.equal(await endpoint.tidy(), []);
  assert.equal(snapshot(), before);
  assert.equal(
    [...onos.flows.values()].filter(({ state }) => state === 'ADDED').map(({ id }) => id),
    ['1'],
  );
});

test('tidy warns of what it could not undo', async () => {
  const { endpoint, boot } = await open({ apps: ['fwd'] });
  await boot();
  onos.close();
  assert.match((await endpoint.tidy()).join(), /^could not deactivate org.onosproject.fwd in ONOS: .*ECONNREFUSED/);
});

test('the rules and intents of a killed run are removed by the next', async () => {
  await (await open({ intents: [{ between: ['h1', 'h2'] }] }, { rest: RULES })).boot();
  assert.equal([onos.flows.size, onos.intents.size], [2, 1]);
  onos.close();
  await (await open()).boot();
  assert.equal([onos.flows.size, onos.intents.size], [0, 0]);
});

test('an image is reached by a socket, gets its rules and intents again on a restart, and needs no tidying', async () => {
  const path = join(makeFolder({}), 'rest.sock');
  onos.rest.listen(path);
  const options = { rest: RULES, forward: async (port) => port === 8181 && path };
  const { endpoint, scenario, boot } = await open({ intents: [{ between: ['h1', 'h2'] }] }, options);
  await boot();
  await endpoint.stop();
  for (const store of [onos.flows, onos.intents, onos.hosts]) store.clear();
  await endpoint.start();
  await endpoint.awaitNetwork(SWITCHES, scenario.topology.links);
  assert.equal([listFlows(), onos.intents.size], [['ADDED OUTPUT', 'ADDED NOACTION'], 1]);
  onos.requests = [];
  assert.equal([await endpoint.tidy(), onos.requests], [[], []]);
});

test("an intent's hosts are configured, and are located again when their switch or link returns", async () => {
  const { endpoint, scenario, boot } = await open({ intents: [{ between: ['h1', 'h3'] }] });
  const { links } = scenario.topology;
  const findPlaces = () => onos.hosts.get('00:00:00:00:00:03/None').locations;
  await boot();
  onos.loseHosts(nameDevice(3));
  await endpoint.awaitNetwork(
    SWITCHES,
    links.filter(({ a, b }) => a.node !== 'h3' && b.node !== 'h3'),
  );
  assert.equal(findPlaces(), []);
  await endpoint.awaitNetwork(SWITCHES, links);
  assert.equal(findPlaces(), [{ elementId: nameDevice(3), port: '1' }]);
});

test("a run starts with no host learned and with fwd's rules in, and leaves no host, switch or such rule", async () => {
  const listRequests = () => [...onos.appFlows.values()].filter((it) => it.priority === 5).map((it) => it.state);
  onos.devices.set(nameDevice(9), true);
  learn('00:00:00:00:00:09', 9);
  learn('00:00:00:00:00:01', 1);
  const { endpoint, boot } = await open({ apps: ['fwd'] });
  await boot();
  assert.equal([[...onos.hosts.keys()], listRequests()], [['00:00:00:00:00:09/None'], Array(4).fill('ADDED')]);
  learn('00:00:00:00:00:02', 2);
  assert.equal(await endpoint.tidy(), []);
  assert.equal([[...onos.hosts.keys()], [...onos.devices.keys()]], [['00:00:00:00:00:09/None'], [nameDevice(9)]]);
  assert.equal(listRequests(), []);
});

test('a rule that takes LLDP is named when a link is not found', async () => {
  const rest =
    'rules:\n  s2:\n    - priority=50000,in_port=1,actions=drop\n    - priority=50000,in_port=3,actions=drop\n';
  const { endpoint, scenario, boot } = await open({}, { rest, within: '2s' });
  await boot();
  const message = await failure(endpoint.awaitNetwork(SWITCHES, scenario.topology.links));
  assert.match(message, /^lab.yaml:6:7 {2}this rule takes LLDP on s2 away from ONOS.*not found the link s3:2 -> s2:3/);
});

test('the rule for which ONOS refuses a batch is named', async () => {
  onos.refuses = ({ priority }) => priority === 7;
  const rest = `${RULES}    - priority=7,ip,actions=drop\n    - priority=8,ip,actions=drop\n`;
  const message = await failure((await open({}, { rest })).boot());
  assert.match(message, /^lab.yaml:7:7 {2}ONOS refused this rule for s1: .* 400: "Invalid IPv6 prefix"/);
});

test.run();
