import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ZERO_HEADER } from '../../../lib/packet/header.ts';
import { HeaderSet, HeaderSetLimitError } from '../../../lib/packet/header-set.ts';
import { anyHeader } from './samples.ts';

const space = Array.from({ length: 64 }, (_, n) => ({
  ...ZERO_HEADER,
  vlan: BigInt(n >> 5),
  vlanPriority: BigInt((n >> 2) & 7),
  ecn: BigInt(n & 3),
}));
const field = fc.constantFrom('vlan', 'vlanPriority', 'ecn');
const small = fc.bigInt(0n, 7n);
const MAX = { vlan: 1n, vlanPriority: 7n, ecn: 3n };

/** A set, with the predicate that it should equal. */
const { model } = fc.letrec((tie) => ({
  model: fc.oneof(
    { maxDepth: 4 },
    fc
      .tuple(field, small, small)
      .map(([f, v, m]) => [HeaderSet.where(f, v, m), (h) => ((h[f] ^ v) & m & MAX[f]) === 0n]),
    fc.tuple(field, small, small).map(([f, lo, hi]) => [HeaderSet.range(f, lo, hi), (h) => lo <= h[f] && h[f] <= hi]),
    tie('model').map(([a, p]) => [a.not(), (h) => !p(h)]),
    fc.tuple(tie('model'), tie('model')).map(([[a, p], [b, q]]) => [a.and(b), (h) => p(h) && q(h)]),
    fc.tuple(tie('model'), tie('model')).map(([[a, p], [b, q]]) => [a.or(b), (h) => p(h) || q(h)]),
    fc.tuple(tie('model'), tie('model')).map(([[a, p], [b, q]]) => [a.minus(b), (h) => p(h) && !q(h)]),
  ),
}));

test('sets agree with brute force', () => {
  const property = fc.property(model, model, fc.nat(63), ([a, p], [b, q], wanted) => {
    const members = space.flatMap((header, n) => (p(header) ? [n] : []));
    for (const header of space) assert.is(a.has(header), p(header));
    assert.is(a.isEmpty(), members.length === 0);
    assert.is(a.equals(b), !space.some((header) => p(header) !== q(header)));
    const [nearest] = members.sort((x, y) => (x ^ wanted) - (y ^ wanted));
    if (!a.isEmpty()) assert.equal(a.pick(space[wanted]), space[nearest]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('the set of one header holds only it, and its decisions spell it', () => {
  const property = fc.property(anyHeader, anyHeader, (header, other) => {
    const set = HeaderSet.of(header);
    assert.ok(set.has(header));
    assert.equal(set.pick(other), { ...header });
    const spelled = { ...ZERO_HEADER };
    for (let at = set.decision(); at; at = (at.high.isEmpty() ? at.low : at.high).decision()) {
      if (at.low.isEmpty()) spelled[at.field] |= 1n << BigInt(at.bit);
    }
    assert.equal(spelled, { ...header });
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test('a set is the same after the leftovers of its making are freed', () => {
  const unite = () =>
    HeaderSet.union(Array.from({ length: 5000 }, (_, n) => HeaderSet.where('ipDst', BigInt(n * 858_001))));
  const computed = HeaderSet.compute(unite);
  assert.ok(computed.has({ ...ZERO_HEADER, ipDst: 858_001n }));
  assert.ok(computed.equals(unite()));
});

test('exponential growth is refused, and other sets live on', () => {
  const before = HeaderSet.range('ttl', 3n, 77n);
  const bit = (name, n) => HeaderSet.where(name, -1n, 1n << BigInt(n));
  const pairs = Array.from({ length: 32 }, (_, n) => bit('ipSrc', n).and(bit('ipDst', n)));
  assert.throws(
    () => HeaderSet.union(pairs),
    (error) => error instanceof HeaderSetLimitError,
  );
  assert.ok(before.equals(HeaderSet.range('ttl', 0n, 77n).minus(HeaderSet.range('ttl', 0n, 2n))));
});

test.run();
