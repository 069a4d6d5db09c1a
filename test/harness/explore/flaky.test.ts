import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Investigator } from '../../../harness/steps/explore/investigate.ts';
import { LINEAR, read } from '../../lib/scenario/reading.ts';

const scenario = read(`${LINEAR}steps: [explore: { faults: switches, check: [probe: { from: h1 }] }]`);
const events = [{ part: { kind: 'switch', name: 's1' }, up: false }];
const breach = { events, symptom: 'loop', line: 2, reasons: [], probes: [], traces: [] };

/** Real labs would take a dozen starts to show this, so their verdicts are given. */
function makeInvestigator(fails: (run: number) => boolean) {
  let count = 0;
  const run = async (_, { mustBeFresh }) => {
    assert.ok(mustBeFresh);
    return fails(count++) ? { breach } : {};
  };
  return new Investigator(scenario.steps[0], { scenario, earlier: [], save: () => 'failure.yaml' }, { run });
}

test('a failure that does not always repeat is flaky, with its rate, and hides no other', async () => {
  const investigator = makeInvestigator((run) => run % 2 === 0);
  await investigator.investigate(breach);
  assert.equal(investigator.failures[0].flaky, { failed: 5, runs: 10 });
  assert.not(investigator.countIfKnown(events));
});

test('a failure is kept if the trials are stopped before it is confirmed', async () => {
  const investigator = makeInvestigator(() => assert.unreachable('stopped'));
  assert.is(await investigator.investigate(breach).catch(({ message }) => message), 'stopped');
  assert.is(investigator.failures[0].unconfirmed, true);
});

test.run();
