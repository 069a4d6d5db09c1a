import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { judgeBounds } from '../../../lib/metrics/bounds.ts';
import { isFlowMod } from '../../../lib/openflow/inspect.ts';
import { assertProblems, read } from '../scenario/reading.ts';

const write = (metrics: string) => `topology: { generate: single, size: 2 }\nexpect: { metrics: { ${metrics} } }`;

test('a bound passes exactly the known values within it', () => {
  const amount = fc.nat(20);
  const holds = fc.property(amount, amount, fc.option(amount, { nil: undefined }), (min, width, rules) => {
    const { bounds } = read(write(`rules: ${min}..${min + width}`));
    const isWithin = rules !== undefined && rules >= min && rules <= min + width;
    assert.is(judgeBounds(bounds, { rules }).length, isWithin ? 0 : 1);
  });
  fc.assert(holds, { seed: 1, numRuns: 60 });
});

test('a time is read with its unit, to less than a millisecond', () => {
  assert.equal(read(write('first-packet: 0.5ms..2s, outage: 1m')).bounds, [
    { name: 'firstPacketMs', min: 0.5, max: 2000 },
    { name: 'outageMs', min: 0, max: 60_000 },
  ]);
});

test('a mistake in a bound is reported with its fix', () => {
  assertProblems(
    write('packetIns: 3, rules: 9..2, copies: -1, outage: 50'),
    '2:22  unknown key "packetIns" in "metrics"; did you mean "packet-ins"?',
    '2:43  the range "9..2" is empty; put its lower end first',
    '2:57  "copies" must be the most that is allowed, such as 10, or a range such as 2..10, not -1',
    '2:69  "outage" must be the longest time that is allowed, such as 50ms, or a range such as 10ms..2s, not 50',
  );
});

test('a flow-mod counts inside a bundle, and a group-mod does not', () => {
  const bundles = ['0522001800000001 0000000100000000', '0404002000000001 4f4e4600000008fd 0000000100000000'];
  for (const start of ['', ...bundles]) {
    const wrap = (type: string) => Buffer.from(`${start}04${type}000800000001`.replaceAll(' ', ''), 'hex');
    assert.equal([isFlowMod(wrap('0e')), isFlowMod(wrap('0f'))], [true, false]);
  }
});

test.run();
