import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { isPlainFlowMod } from '../../../lib/openflow/plain-flow-mod.ts';
import { writeMessage } from '../../../lib/openflow/wire.ts';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const flowMod10 = (actions) => writeMessage(1, 14, 0, Buffer.alloc(64), hex(actions));
const flowMod13 = (instructions) => writeMessage(4, 14, 0, Buffer.alloc(40), hex(`00010004 00000000 ${instructions}`));
const apply = (action) => `00040018 00000000 ${action}`;

test('a rule that outputs, goes to a table or drops is plain', () => {
  assert.ok(isPlainFlowMod(flowMod10('00000008 0002ffff')));
  assert.ok(isPlainFlowMod(flowMod13(`${apply('00000010 00000002 0000000000000000')} 00010008 01000000`)));
  assert.ok(isPlainFlowMod(flowMod13('')));
});

test('NORMAL, an extension, a meter, a group-mod and a broken instruction are not', () => {
  assert.not(isPlainFlowMod(flowMod10('00000008 fffa0000')));
  assert.not(isPlainFlowMod(flowMod13(apply('00000010 fffffffa 0000000000000000'))));
  assert.not(isPlainFlowMod(flowMod13(apply('ffff0010 00002320 0023000000000000'))));
  assert.not(isPlainFlowMod(flowMod13('00060008 00000001')));
  assert.not(isPlainFlowMod(writeMessage(4, 15, 0, Buffer.alloc(8))));
  assert.not(isPlainFlowMod(flowMod13('00040000 00000000')));
});

test.run();
