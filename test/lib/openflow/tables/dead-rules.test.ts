import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findDeadRules } from '../../../../lib/openflow/tables/dead-rules.ts';
import { readDump } from '../../../../lib/openflow/tables/switch-tables.ts';
import { matches } from './model.ts';
import { makeRandom } from './random-tables.ts';

const findDead = (flows) => findDeadRules(readDump('s1', flows.join('\n'), ''), [1, 2]);
const explain = (...flows) => findDead(flows).map(({ reason }) => reason);

test('the shadowed rules are those that brute force never matches', () => {
  let together = 0;
  for (let seed = 0; seed < 100; seed++) {
    const { below, pick, some } = makeRandom(seed);
    const masked = (name) => ((mask) => (mask ? [`${name}=${below(4) & mask}/${mask}`] : []))(below(4));
    const flows = some(20, (at) => {
      const match = ['tcp', ...masked('tp_dst'), ...masked('reg0'), ...pick([[], [`in_port=${1 + below(2)}`]])];
      return `table=0,priority=${100 - at},${match} actions=drop`;
    });
    const winners = some(48, (n) => {
      const packet = { ipProto: 6n, dstPort: BigInt(n & 3), reg0: BigInt((n >> 2) & 3) };
      return flows.findIndex((flow) => matches(flow, packet, [1, 2, 0xfffd][n >> 4]));
    });
    const dead = findDead(flows);
    assert.equal(
      dead.map(({ rule }) => 100 - rule.priority),
      [...flows.keys()].filter((at) => !winners.includes(at)),
    );
    together += dead.filter(({ reason }) => reason.includes('together')).length;
  }
  assert.ok(together > 50);
});

test('each reason is named', () => {
  assert.equal(
    explain(
      'priority=2,ip actions=drop',
      'priority=1,tcp actions=goto_table:1',
      'table=1, actions=drop',
      'in_port=7 actions=1',
    ),
    ['it is shadowed by "priority=2,ip actions=drop"', 'nothing leads to table 1', 's1 has no port 7'],
  );
});

test('a rule in doubt raises no alarm', () => {
  assert.equal(
    explain('priority=2,ip,ct_state=-trk actions=ct(table=1)', 'priority=1,ip actions=1', 'table=1, actions=1'),
    [],
  );
  assert.equal(explain('in_port=1 actions=resubmit:7', 'in_port=7 actions=2', 'in_port=LOCAL actions=1'), []);
  assert.equal(explain('priority=2,ip actions=conjunction(1,1/2)', 'priority=1,tcp actions=1'), []);
  assert.equal(explain('ip actions=1', 'tcp actions=2'), []);
});

test.run();
