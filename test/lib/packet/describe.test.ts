import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { describeChange } from '../../../lib/packet/describe.ts';
import { choose } from './samples.ts';

test('a change names the new values', () => {
  const change = (before, after) => describeChange(choose(before), choose(after));
  assert.is(change('tcp', 'tcp'), '');
  assert.is(change('tcp', 'vlan 10 and dst 10.0.0.9'), 'dst 10.0.0.9, vlan 10');
  assert.is(change('vlan 10', 'ttl 63'), 'ttl 63, no vlan');
  assert.is(change('tcp', 'ether proto mpls'), 'ether proto 0x8847');
});

test.run();
