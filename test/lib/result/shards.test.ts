import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { checkShards, joinShards, pickShard } from '../../../lib/result/shards.ts';
import { listSharedAddresses } from '../../../lib/scenario/shared-controllers.ts';
import { LINEAR, read } from '../scenario/reading.ts';

const lab = read(LINEAR);

test('shards are balanced, and join in the order of the suite', () => {
  const property = fc.property(fc.nat(40), fc.integer({ min: 1, max: 9 }), (length, count) => {
    const suite = Array.from({ length }, (_, at) => ({ ...lab, name: `n${at}` }));
    const reports = Array.from({ length: count }, (_, at) => {
      const shard = pickShard(suite, { index: count - at, count });
      return { shard, scenarios: shard.positions.map((position) => suite[position]) };
    });
    const sizes = reports.map(({ scenarios }) => scenarios.length);
    assert.ok(Math.max(...sizes) - Math.min(...sizes) <= 1);
    assert.equal(checkShards(reports.map((report) => ({ path: 'x', report }))), []);
    assert.equal(
      joinShards(reports).scenarios.map(({ name }) => name),
      suite.map(({ name }) => name),
    );
  });
  fc.assert(property, { seed: 1 });
});

test('a suite is known by its contents, wherever it is', () => {
  const digest = (scenario) => pickShard([scenario], { index: 1, count: 1 }).suite;
  assert.is(digest(read(LINEAR, {}, 'elsewhere/lab.yaml')), digest(lab));
  assert.is.not(digest(read(`${LINEAR}rules: { s1: ["actions=drop"] }`)), digest(lab));
});

test('a controller is shared under any name for loopback', () => {
  const list = (controller) => listSharedAddresses(read(`${LINEAR}controller: ${controller}`));
  assert.equal(list('{ address: "127.0.0.1:6653" }'), ['localhost:6653']);
  assert.equal(list('{ onos: { address: localhost } }'), ['localhost:8181', 'localhost:6653']);
  assert.equal(list('{ app: hub }'), []);
});

test.run();
