import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { assertProblems, LINEAR, listProblems, read } from './reading.ts';

const METER = 'meter=1,kbps,band=type=drop,rate=1000';
const declare = (...meters) => `${LINEAR}meters:\n  s1:\n${meters.map((meter) => `    - ${meter}\n`).join('')}`;
const RULES = 'rules: { s1: ["actions=meter:2,output:1"] }\n';

test('each mistake in a meter is told once, at its place, and does not spill into the rules', () => {
  for (const [marked, message] of [
    ['^meter=2,kbps', 'has no band'],
    ['^kbps,band=type=drop,rate=1', 'has no id'],
    ['meter=^0,kbps,band=type=drop,rate=1', 'no meter 0'],
    ['^meter=2,kbps,pktps,band=type=drop,rate=1', 'one unit'],
    ['meter=2,^kpbs,band=type=drop,rate=1', 'did you mean "kbps"'],
    ['meter=2,kbps=^5,band=type=drop,rate=1', 'takes no value'],
    ['meter=2,kbps,band=type=^dscp_remark,rate=1', 'use type=drop'],
    ['meter=2,kbps,band=^type=drop', 'has no rate'],
    ['meter=2,kbps,band=type=drop,rate=^0', 'cannot be 0'],
    ['meter=2,kbps,band=type=drop,rate=1,burst_size=^1', 'needs the flag'],
    ['meter=2,kbps,burst,band=^type=drop,rate=1', 'needs a burst_size'],
    ['meter=2,kbps,band=type=drop,rate=1,^band=type=drop,rate=2', 'once'],
    [`meter=2,kbps,bands=${'type=drop,rate=1,'.repeat(8)}^type=drop,rate=1`, 'at most 8'],
  ]) {
    const problems = listProblems(declare(marked.replace('^', '')) + RULES);
    assert.is(problems.length, 1, `${marked}: ${problems}`);
    assert.ok(problems[0].startsWith(`4:${7 + marked.indexOf('^')} `) && problems[0].includes(message), problems[0]);
  }
});

test('an id is used once, and ONOS takes no meters', () => {
  assertProblems(declare(METER, METER), '5:7  "s1" already has meter 1, from line 4; choose another id');
  assert.match(listProblems(`${declare(METER)}controller: { onos: {} }\n`)[0], /^4:7 .*under ONOS/);
});

test('a rule may name an undeclared meter only where something else could have made it', () => {
  const step = `steps: [{ add-${RULES.trim()} }]\n`;
  assertProblems(LINEAR + RULES, '2:30  s1 has no meter 2; declare it under "meters"');
  assert.match(listProblems(declare(METER) + step)[0], 'or use one of 1');
  assertProblems(LINEAR + step);
  assertProblems(`${LINEAR}${RULES}controller: { command: run }\n`);
});

test('a pasted dump is read, for the whole network', () => {
  const dump = `$ ovs-ofctl -O OpenFlow13 dump-meters s2
OFPST_METER_CONFIG reply (OF1.3) (xid=0x2):
meter=3 kbps bands=
type=drop rate=10
type=drop rate=20
`;
  const { meters } = read(`${LINEAR}meters: { file: all.txt }\n`, { 'all.txt': dump });
  assert.is(meters.get('s2')[0].text, 'meter=3,kbps,bands=type=drop,rate=10,type=drop,rate=20');
});

test.run();
