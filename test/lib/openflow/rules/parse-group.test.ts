import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parseGroup } from '../../../../lib/openflow/rules/parse-group.ts';
import { assertRefused, context } from './refusal.ts';

test('reads a fast-failover group', () => {
  const text = 'group_id=1,type=fast_failover,bucket=watch_port:s1-eth2,s1-eth2,bucket=watch_group=7,actions=group:7';
  assert.equal(parseGroup(text, context), {
    text: 'group_id=1,type=fast_failover,bucket=watch_port:2,2,bucket=watch_group=7,actions=group:7',
    id: 1,
    type: 'ff',
    buckets: [
      { watchPort: 2, actions: [{ kind: 'output', port: 2 }] },
      { watchGroup: 7, actions: [{ kind: 'group', id: 7 }] },
    ],
  });
});

for (const [marked, message] of [
  ['^type=all,bucket=1', 'the group has no id'],
  ['^group_id=1,bucket=1', 'the group has no type'],
  ['group_id=1,type=^selct', 'did you mean "select"?'],
  ['group_id=1,type=select,^selection_method=hash', 'needs OpenFlow 1.5'],
  ['group_id=1,type=indirect,bucket=1,^bucket=2', 'an indirect group has one bucket, not 2'],
  ['group_id=1,type=ff,^bucket=output:1', 'must watch something'],
  ['group_id=1,type=ff,bucket=watch_port:^9,1', 's1 has no port 9; its ports are 1, 2, 3'],
  ['group_id=1,type=all,bucket=weight:^2,1', 'only the buckets of a select group have weights'],
  ['group_id=1,type=all,bucket=output:1,^output:2', 'a bucket would run only one of "output:1" and "output:2"'],
  ['group_id=1,type=all,bucket=^goto_table:1', 'not allowed in a bucket; use resubmit'],
  ['group_id=1,type=all,^bucket=', 'the bucket has no actions'],
]) {
  test(`refuses: ${message}`, () => assertRefused(parseGroup, marked, message));
}

test.run();
