import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { judgeWatch } from '../../../../lib/steps/watch/judge-watch.ts';
import { foldPhases, measureOutage } from '../../../../lib/steps/watch/timeline.ts';
import { LINEAR, listProblems, read } from '../../scenario/reading.ts';

const makeTree = (node, end) => ({
  to: 'h2',
  outcome: end,
  paths: [['h1', node]],
  failures: [],
  tree: [{ node, end }],
});
const TREES = [makeTree('h2', 'delivered'), makeTree('s1', 'dropped'), makeTree('h3', 'delivered')];
const writeWatch = (keys) => `${LINEAR}steps:\n  - watch: { from: h1, to: h2, ${keys} }`;

/** One probe every 5 ms. A digit is its tree, `?` one that flowtree lost, and a space a turn that was missed. */
const parseSamples = (text) =>
  [...text].flatMap((sign, at) =>
    sign === ' ' ? [] : [{ atMs: 5 * at, tree: sign === '?' ? undefined : Number(sign) }],
  );

function judge(text, expect) {
  const [step] = read(writeWatch(`during: [wait: 1s], expect: ${expect}`)).steps;
  const samples = parseSamples(text);
  const last = TREES[samples.at(-1).tree];
  return judgeWatch(step, { index: 0, samples, trees: TREES, during: [], last, isSteady: true, slowestMs: 0 });
}

test('an outage of any length and start is measured to within one interval', () => {
  const property = fc.property(fc.integer({ min: 1, max: 100 }), fc.nat(800), (startMs, lengthMs) => {
    const isOut = (atMs) => atMs >= startMs && atMs < startMs + lengthMs;
    const samples = Array.from({ length: 200 }, (_, at) => ({ atMs: 5 * at, tree: Number(isOut(5 * at)) }));
    assert.ok(Math.abs(measureOutage(samples, TREES, 5).outageMs - lengthMs) <= 5);
  });
  fc.assert(property, { seed: 1 });
});

test('phases hold every probe, and neighbours differ', () => {
  const property = fc.property(fc.stringMatching(/^[012? ]*$/), (text) => {
    const phases = foldPhases(parseSamples(text), TREES);
    assert.is(phases.map(({ tree = '?', count }) => String(tree).repeat(count)).join(''), text.replaceAll(' ', ''));
    assert.ok(phases.every(({ tree }, at) => at === 0 || phases[at - 1].tree !== tree));
  });
  fc.assert(property, { seed: 1 });
});

test('a probe that was late or unknown is no outage, and is not passed over in silence', () => {
  for (const text of ['00    00', '00????00']) {
    const { watch, failures } = judge(text, '{ outage: 10ms }');
    assert.equal([watch.outageMs, watch.lost, watch.resolutionMs, failures], [0, 0, 25, []]);
    assert.match(watch.warnings.at(-1), 'for 25 ms from 5 ms, which could hide a longer outage');
  }
  assert.equal(judge('00    00', '{ outage: 1s }').watch.warnings, []);
  assert.is(judge('011    00', '{}').watch.outageMs, 10);
});

test('outages add up, a flood that misses the destination is one, and one that has not ended always fails', () => {
  assert.equal(judge('0110220', '{ outage: 15ms }').failures, ['outage: expected at most 15 ms, but it lasted 20 ms']);
  assert.match(judge('0011', '{ outage: 1s }').failures[0], 'still being lost at the end');
  assert.match(judge('0011', '{}').watch.warnings[0], 'longer than 10 ms');
});

test('an "always" that seems to forbid the loss that it lets pass draws a warning', () => {
  const warn = (text, expect) => judge(text, expect).watch.warnings.join();
  assert.match(warn('0110', '{ always: { outcome: delivered } }'), '2 probes did not arrive; add "outage"');
  assert.match(warn('111', '{ always: { via: s1 } }'), '3 probes did not arrive');
  assert.is(warn('0110', '{ always: { via: s1 } }'), '');
  assert.is(warn('111', '{ always: { reaches: [] } }'), '');
  assert.is(warn('0110', '{ outage: 1s, always: { reaches: destination } }'), '');
});

test('mistakes in a watch and in its steps are reported at their places', () => {
  const cases = [
    ['during: [link-down: s1 -- s9]', '3:58', 'unknown switch|unknown node'],
    ['during: [watch: { from: h1 }]', '3:41', '"watch" cannot be inside "during"'],
    ['during: [discover]', '3:41', '"discover" cannot be inside "during"'],
    ['during: [probe: { from: h1, expect: { snapshot: true } }]', '3:41', '"snapshot" does not work inside'],
    ['during: []', '3:40', 'empty list'],
    ['every: 0ms, during: [wait: 1s]', '3:39', '1ms or more'],
    ['every: 1ms, during: [wait: 10m]', '3:39', '600,000 probes, and the limit is 500,000'],
    ['during: [wait: 1s], expect: { finally: { outcome: loop } }', '3:82', 'always fails a watch'],
  ];
  for (const [keys, place, cause] of cases) {
    assert.match(listProblems(writeWatch(keys)).join('\n'), new RegExp(`^${place} .*(${cause}).*$`));
  }
});

test.run();
