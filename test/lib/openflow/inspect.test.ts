import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { inspectMessage } from '../../../lib/openflow/inspect.ts';

const inspect = (hex) => {
  const { frame, ...rest } = inspectMessage(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
  return { ...rest, frame: frame?.toString('hex') };
};

test('packet-outs of both versions give their ports', () => {
  const old = '010d0022 00000001 ffffffff 0002 0010 0000000800030000 00000008fffb0000 abcd';
  assert.equal(inspect(old), { kind: 'packet-out', inPort: 2, outputs: [3, 'flood'], frame: 'abcd' });
  const actions = '00000010fffffff8ffff000000000000 0016000800000001';
  const current = `040d0032 00000001 ffffffff 00000002 0018 000000000000 ${actions} abcd`;
  assert.equal(inspect(current), { kind: 'packet-out', inPort: 2, outputs: [2, 'indirect'], frame: 'abcd' });
});

test('packet-ins of both versions give their port and frame', () => {
  const wanted = { kind: 'packet-in', inPort: 7, frame: 'abcd' };
  assert.equal(inspect('010a0014 00000000 ffffffff 0002 0007 0000 abcd'), wanted);
  const match = '0001000c 80000004 00000007 00000000';
  assert.equal(inspect(`040a002c 00000000 ffffffff 0002 0000 0000000000000000 ${match} 0000 abcd`), wanted);
});

test('any bytes get a kind', () => {
  const head = fc.tuple(fc.integer({ min: 1, max: 6 }), fc.constantFrom(1, 4, 10, 13, 33, 34));
  const property = fc.property(head, fc.uint8Array({ minLength: 6, maxLength: 90, size: 'max' }), (first, rest) => {
    assert.type(inspectMessage(Buffer.from([...first, ...rest])).kind, 'string');
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test.run();
