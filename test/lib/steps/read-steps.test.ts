import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parseFilter } from '../../../lib/packet/filter.ts';
import { assertProblems, LINEAR, listPlaces, listProblems, read } from '../scenario/reading.ts';

/** The step starts at 3:3. */
const write = (step) => `${LINEAR}steps:\n- ${step}`;
const dropYaml = ({ written: _, ...step }) => step;
const readStep = (step) => dropYaml(read(write(step)).steps[0]);
const listPairs = (ends) =>
  readStep(`probe: { ${ends} }`)
    .pairs.map(({ from, to }) => `${from}>${to}`)
    .join(' ');
const place = { file: 'lab.yaml', line: 3, column: 3 };

test('steps get their defaults', () => {
  const pairs = [{ from: 'h1', to: 'h2' }];
  assert.equal(readStep('probe: { from: h1, to: h2 }'), {
    kind: 'probe',
    pairs,
    packet: parseFilter('icmp'),
    expect: {},
    place,
  });
  assert.equal(readStep('ping: { from: h1, to: h2 }'), { kind: 'ping', pairs, withinMs: 5000, place });
  assert.equal(readStep('exec: { on: s1, command: true }'), {
    kind: 'exec',
    on: 's1',
    command: ['sh', '-c', 'true'],
    timeoutMs: 60_000,
    place,
  });
  assert.equal(readStep('exec: { on: h1, command: [sleep, 0.10], timeout: 1m, within: 1.5s }'), {
    kind: 'exec',
    on: 'h1',
    command: ['sleep', '0.10'],
    timeoutMs: 60_000,
    withinMs: 1500,
    place,
  });
  assert.equal(readStep('wait: 500ms'), { kind: 'wait', durationMs: 500, place });
  assert.equal(readStep('switch-up: s2'), { kind: 'switch-up', switch: 's2', place });
});

test('lists and all give ordered pairs of different hosts', () => {
  assert.is(listPairs('from: all, to: all'), 'h1>h2 h1>h3 h2>h1 h2>h3 h3>h1 h3>h2');
  assert.is(listPairs('from: [h2, h1], to: h1'), 'h2>h1');
  assert.is(listPairs('from: h1, to: h1'), 'h1>h1');
  assert.is(listPairs('from: [h1, h3]'), 'h1>null h3>null');
});

test('a link with no ports means all between its ends', () => {
  const { topology, steps } = read(
    'topology: { generate: ring, size: 2 }\nsteps: [link-down: s2 -- s1, link-up: [s1:2--s2]]',
  );
  assert.equal(steps[0].links, topology.links.slice(2));
  assert.is(steps[1].links.length, 1);
  assert.is(steps[1].links[0], topology.links[3]);
});

test('reads every expectation', () => {
  const { topology, steps } = read(
    write(`probe:
    from: h1
    to: h2
    expect:
      paths: [h1->s1 → s2 -> h2]
      one-of: [[h1 -> s1], [h1 -> s1 -> s2, h1 -> s1 -> h1]]
      reaches: destination
      via: s2
      avoids: [s3, s2 -- s3]
      max-hops: 3
      shortest: true
      outcome: delivered
      arrives-as: tcp
      within: 2s
      known-failure: no route yet`),
  );
  const { arrivesAs, ...others } = steps[0].expect;
  assert.is(arrivesAs.text, 'tcp');
  assert.equal(others, {
    paths: [['h1', 's1', 's2', 'h2']],
    oneOf: [
      [['h1', 's1']],
      [
        ['h1', 's1', 's2'],
        ['h1', 's1', 'h1'],
      ],
    ],
    reaches: 'destination',
    via: ['s2'],
    avoids: { nodes: ['s3'], links: [topology.links[4]] },
    maxHops: 3,
    shortest: true,
    outcome: 'delivered',
    withinMs: 2000,
    knownFailure: 'no route yet',
  });
  assert.equal(readStep('probe: { from: h1, expect: { reaches: [] } }').expect, { reaches: [] });
  assert.equal(readStep('probe: { from: h1, expect: { reaches: h2 } }').expect, { reaches: ['h2'] });
});

test('explains a wrong step', () => {
  const cases = [
    ['wait: 2', '3:9  "wait" must be a duration such as 500ms, 2s or 1m, not 2; add a unit: 2s or 2ms'],
    ['wait: 9999m', '3:9  9999m is longer than the limit of 24 hours'],
    ['wait:', '3:3  "wait" must be a duration such as 500ms, 2s or 1m, not empty'],
    ['{}', '3:3  this step is empty; give it an action, such as "wait: 2s"'],
    ['{ wait: 1s, switch-up: s1 }', '3:15  a step has one action; start another with "- switch-up:"'],
    ['prob: { from: h1 }', '3:3  unknown key "prob" in an item of "steps"; did you mean "probe"?'],
    ['probe: { to: h1 }', '3:10  "probe" needs the key "from": a host, a list of hosts or "all"'],
    ['probe: { from: [] }', '3:18  "from" is an empty list; give it at least one item'],
    ['probe: { from: s1 }', '3:18  "s1" is a switch; name a host here'],
    ['ping: { from: h1, to: h33 }', '3:25  unknown host "h33"; did you mean "h3"?'],
    ['link-down: s1 -- s3', '3:14  there is no link "s1 -- s3" in the topology'],
    ['link-down: s1:2 -- s2', '3:14  there is no link "s1:2 -- s2"; did you mean "s1:3 -- s2:2"?'],
    ['exec: { on: h1, command: x, timeout: 0s }', '3:40  "timeout" must be 1ms or more'],
  ];
  for (const [step, problem] of cases) assertProblems(write(step), problem);
});

test('explains a wrong expectation', () => {
  const cases = [
    ['paths: [h2 -> s2]', '3:40  this step sends nothing from "h2"; start the path at "h1"'],
    ['paths: [h1 -> s2]', '3:46  no link joins "h1" and "s2" in path "h1 -> s2"; name every node on the way'],
    ['paths: [h1 -> s11]', '3:46  unknown switch "s11" in path "h1 -> s11"; did you mean "s1"?'],
    ['paths: [h1 -- s1]', '3:40  "h1 -- s1" is not a path; join nodes with arrows, as in "h1 -> s1 -> h2"'],
    ['reaches: destination', '3:41  this probe has no destination; add "to", or name the hosts that it reaches'],
    ['shortest: yes', '3:42  "shortest" must be true or false, not "yes"'],
    [
      'outcome: droped',
      '3:41  "outcome" must be delivered, dropped, loop, disconnected or lost, not "droped"; did you mean "dropped"?',
    ],
  ];
  for (const [expect, problem] of cases) assertProblems(write(`probe: { from: h1, expect: { ${expect} } }`), problem);
});

test('a filter knows the hosts, and its mistake has a column', () => {
  assertProblems(write('probe: { from: h1, packet: dst host h3 }'));
  assert.equal(listPlaces(write('probe: { from: h1, packet: "tcp and bogus" }')), ['3:39']);
});

test('refuses too many probes before it lists them', () => {
  assertProblems(
    'topology: { generate: single, size: 5000 }\nsteps: [probe: { from: all, to: all }]',
    '2:16  the scenario has more than the limit of 1,000,000 probes; split it',
  );
});

test('a discovery has defaults, and two forms of isolation', () => {
  const bare = {
    kind: 'discover',
    sources: ['h1', 'h2', 'h3'],
    packet: parseFilter(''),
    budget: 10_000,
    expect: {},
    place,
  };
  for (const step of ['discover', 'discover:', 'discover: {}']) assert.equal(readStep(step), bare);
  const readSets = (sets) => readStep(`discover: { expect: { isolated: ${sets} } }`).expect.isolated.join(' ');
  assert.equal(['[h1, h3]', '[[h1, h3], [h2, h3]]'].map(readSets), ['h1,h3', 'h1,h3 h2,h3']);
});

test('a discovery refuses what it could not check', () => {
  const cases = {
    'discover: { budget: 0 }': 'from 1 to 1,000,000',
    'discover: { expect: { isolated: [h1, h1] } }': 'two or more hosts',
    'discover: { expect: { isolated: [h1, s1] } }': 's1',
    'discover: { from: h2, expect: { isolated: [h1, h3] } }': 'sends nothing from any',
    'discover: { expect: { paths: h1 -> s1 } }': 'delivers nothing',
    'discover: { expect: { reaches: destination } }': 'has no destination',
    'probe: { from: h1, expect: { isolated: [h1, h3] } }': 'unknown key "isolated"',
  };
  for (const [step, message] of Object.entries(cases)) assert.match(listProblems(write(step)).join(), message);
});

test.run();
