import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { awaitJourneyEnd, JourneyEnd } from '../../../harness/agent/journey-end.ts';

const QUIET = { hadBacklog: false, events: 'none', graceMs: 0 };

/** The phase after each round. Rounds are 10 ms apart. */
function run(rounds, limits = {}) {
  const end = new JourneyEnd(0, limits);
  return rounds.map((round, index) => end.advance({ ...QUIET, endMs: 10 * (index + 1), ...round }));
}

test('two quiet rounds in a row end a journey', () => {
  assert.equal(run([{ events: 'during' }, {}, {}]), ['moving', 'confirming', 'over']);
  assert.equal(run([{}, { hadBacklog: true }, {}, {}]), ['confirming', 'moving', 'confirming', 'over']);
});

test('a grace runs from the last event', () => {
  const rounds = [{}, {}, { events: 'before' }, {}, {}, {}].map((round) => ({ ...round, graceMs: 30 }));
  assert.equal(run(rounds), ['confirming', 'waiting', 'confirming', 'waiting', 'waiting', 'over']);
});

test('a backlog is stuck only while nothing is seen', () => {
  const busy = { hadBacklog: true };
  const phases = run([busy, { ...busy, events: 'during' }, busy, busy, busy], { backlogMs: 25 });
  assert.equal(phases, ['moving', 'moving', 'moving', 'moving', 'stuck']);
});

test('a slow lab gets 20 rounds, whatever the total limit', () => {
  assert.is(run(Array(20).fill({ events: 'during' }), { totalMs: 1 }).indexOf('stuck'), 19);
});

test('no journey is over while a forwarder has a copy', async () => {
  // A copy moves from one forwarder's queue to another's. It is seen as it leaves, and queued up to one flush later.
  const hops = fc.array(fc.record({ to: fc.nat(2), flushes: fc.integer({ min: 1, max: 3 }), isLate: fc.boolean() }));
  const property = fc.asyncProperty(hops, async (route) => {
    const left = route.map((hop) => ({ ...hop }));
    let events = 0;
    const forwarders = [0, 1, 2].map((index) => ({
      hasBacklog: () => left[0]?.to === index && !left[0].isLate,
      async flush() {
        if (left[0]?.to !== index) return;
        if (left[0].isLate) left[0].isLate = false;
        else if (--left[0].flushes === 0) events += left.splice(0, 1).length;
      },
    }));
    assert.is(await awaitJourneyEnd(forwarders, () => events, {}), true);
    assert.equal(left, []);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test.run();
