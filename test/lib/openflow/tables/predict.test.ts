import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { predictHop } from '../../../../lib/openflow/tables/predict.ts';
import { readDump } from '../../../../lib/openflow/tables/switch-tables.ts';
import { HEADERS } from './random-tables.ts';

const PORTS = [1, 2, 3];
const predict = (flows, header = HEADERS[0]) =>
  predictHop(readDump('s1', flows, ''), { inPort: 1, header, livePorts: PORTS });

test('a rule is shown without its counters, and nonsense is a gap', () => {
  const dump = `OFPST_FLOW reply (OF1.3) (xid=0x2):
 cookie=0x0, duration=1.5s, table=0, n_packets=3, n_bytes=9, idle_timeout=5, send_flow_rem priority=5,tcp actions=output:2,CONTROLLER:65535`;
  const { rules, ...rest } = predict(dump);
  assert.is(rules[0].text, 'priority=5,tcp actions=output:2,CONTROLLER:65535');
  assert.equal(rest, { missedTables: [], outputs: [{ port: 2, header: HEADERS[0] }], toController: true });
  assert.match(predict(`${dump}\n???`).gap, /cannot read/);
});

test('rules that tie are a gap only when their actions differ', () => {
  assert.is(predict('ip actions=output:2\ntcp actions=output:2').gap, undefined);
  assert.match(predict('ip actions=output:2\ntcp actions=output:3').gap, /same priority/);
});

test('what may be a mod_vlan_vid is predicted only for an untagged packet', () => {
  const rule = 'actions=push_vlan:0x8100,set_field:4106->vlan_vid,output:2';
  assert.is(predict(rule).gap, undefined);
  assert.match(predict(rule, HEADERS[1]).gap, /mod_vlan/);
});

test.run();
