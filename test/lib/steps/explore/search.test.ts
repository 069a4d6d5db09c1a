import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { isExplainedBy, keyCause } from '../../../../lib/steps/explore/causes.ts';
import { type FaultEvent, isChecked, listDown, type Part } from '../../../../lib/steps/explore/events.ts';
import { listTrials, measurePlan } from '../../../../lib/steps/explore/plan.ts';
import { keyEvents, shrink, tidyEvents } from '../../../../lib/steps/explore/shrink.ts';

const PARTS: Part[] = [
  ...[...'abcde'].map((name): Part => ({ kind: 'switch', name })),
  { kind: 'controller', name: '' },
];
const plans = fc.record({
  atOnce: fc.integer({ min: 1, max: 7 }),
  sequences: fc.nat(5),
  length: fc.integer({ min: 1, max: 12 }),
  seed: fc.nat(),
});

/** From words such as `a b +a`, where a plus marks a repair, and `k` is the controller. */
const parse = (text: string): FaultEvent[] =>
  text.split(' ').map((word) => ({ part: PARTS['abcdek'.indexOf(word.at(-1) ?? '')] as Part, up: word[0] === '+' }));
const listStarts = (events: FaultEvent[]) => events.map((_, at) => events.slice(0, at + 1));

test('every set of up to at-once faults is tried once, the smallest first', () => {
  const property = fc.property(plans, fc.integer({ min: 1, max: 6 }), (plan, count) => {
    const trials = [...listTrials(PARTS.slice(0, count), plan)];
    assert.equal(measurePlan(count, plan), { trials: trials.length, events: trials.flat().length });
    const sets = trials.slice(0, trials.length - plan.sequences);
    const masks = sets.map((set) => set.reduce((mask, { part }) => mask | (1 << PARTS.indexOf(part)), 0));
    const all = Array.from({ length: 2 ** count - 1 }, (_, at) => at + 1);
    const wanted = all.filter((mask) => mask.toString(2).replaceAll('0', '').length <= plan.atOnce);
    assert.equal(
      masks.toSorted((a, b) => a - b),
      wanted,
    );
    assert.ok(sets.every((set, at) => set.length >= (sets[at - 1]?.length ?? 0) && isChecked(set)));
  });
  fc.assert(property, { seed: 1 });
});

test('a sequence depends on the seed alone, keeps to at-once, and has no idle or unchecked event', () => {
  const draw = (plan) => [...listTrials(PARTS, { ...plan, sequences: 5 })].slice(-5);
  const property = fc.property(plans, (plan) => {
    assert.equal(draw(plan).map(keyEvents), draw(plan).map(keyEvents));
    for (const events of draw(plan)) {
      assert.is(events.length, plan.length);
      assert.equal(tidyEvents(events, plan.atOnce), events);
    }
  });
  fc.assert(property, { seed: 1 });
  const bySeed = [1, 2].flatMap((seed) => draw({ atOnce: 2, length: 12, seed }).map(keyEvents));
  assert.is(new Set(bySeed).size, 10);
});

test('a change behind the back of the controller is checked when it returns', () => {
  assert.equal(listStarts(parse('a k b +a +k')).map(isChecked), [true, true, false, false, true]);
});

test('what is shrunk still fails, and no event can be left out of it', async () => {
  let shrunkCount = 0;
  const property = fc.asyncProperty(plans, fc.func(fc.nat(3)), async (plan, judge) => {
    const run = (events: FaultEvent[]) =>
      listStarts(events).find((start) => isChecked(start) && judge(keyEvents(start)) === 0)?.length;
    const trial = [...listTrials(PARTS, { ...plan, sequences: 1 })].at(-1) ?? [];
    const failing = trial.slice(0, run(trial) ?? 0);
    if (failing.length === 0) return;
    const tried: string[] = [];
    const least = await shrink(failing, plan.atOnce, async (events) => {
      assert.ok(listStarts(events).every((start) => listDown(start).size <= plan.atOnce));
      tried.push(keyEvents(events));
      return run(events);
    });
    assert.is(run(least), least.length);
    assert.is(new Set(tried).size, tried.length);
    for (const at of least.keys()) assert.is(run(tidyEvents(least.toSpliced(at, 1), plan.atOnce) ?? []), undefined);
    if (least.length < failing.length) shrunkCount++;
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
  assert.ok(shrunkCount > 20);
});

test('faults are a cause by their parts, and repairs by their pattern', () => {
  const failing = (text: string, symptom = 'loop') => ({ events: parse(text), symptom });
  assert.is(keyCause(failing('a b')), keyCause(failing('b a')));
  assert.is(keyCause(failing('a +a')), keyCause(failing('b +b')));
  const distinct = [
    failing('a'),
    failing('b'),
    failing('a +a'),
    failing('a +a', 'leak'),
    failing('a b +a'),
    failing('a b +b'),
  ];
  assert.is(new Set(distinct.map(keyCause)).size, distinct.length);
  const cases: [string, string, boolean][] = [
    ['c b a', 'a b', true],
    ['a +a b', 'a b', false],
    ['a b c', 'a b', false],
    ['c b +c', 'a +a', true],
    ['c +c b', 'a +a', false],
    ['k +k', 'a +a', false],
    ['c +c c', 'a +a b', false],
    ['c +c d', 'a +a b', true],
  ];
  for (const [events, cause, wanted] of cases)
    assert.is(isExplainedBy(failing(events), failing(cause)), wanted, events);
  assert.not(isExplainedBy(failing('b a', 'leak'), failing('a')));
});

test.run();
