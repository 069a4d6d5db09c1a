import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { convertRule } from '../../../../lib/openflow/onos/flow.ts';
import { parseRule } from '../../../../lib/openflow/rules/parse-rule.ts';
import { assertLocated, damage } from '../../input/damage.ts';
import { LINEAR, listProblems, read } from '../../scenario/reading.ts';
import { generatedRule } from '../rules/samples.ts';

const WHOLE = `${LINEAR}rules: { file: f.json }`;
const FLOW = {
  id: '281475012051420',
  priority: '40000',
  isPermanent: 'false',
  timeout: 10,
  deviceId: 'of:0000000000000002',
  selector: { criteria: [{ type: 'ETH_TYPE', ethType: 2054 }] },
  treatment: {
    instructions: [
      { type: 'TABLE', tableId: 1 },
      { type: 'OUTPUT', port: -3 },
    ],
    clearDeferred: true,
    deferred: [],
  },
};
const TEXT = JSON.stringify({ flows: [FLOW] }, null, '\t');

test('reads wrapped flows, a list, one flow, and the output of curl', () => {
  const curl = `me@lab:~$ curl -u a:b localhost/flows\n${JSON.stringify({ flows: [FLOW] })}me@lab:~$ `;
  for (const text of [TEXT, JSON.stringify([FLOW]), JSON.stringify(FLOW), curl]) {
    const { rules, warnings } = read(WHOLE, { 'f.json': text });
    assert.is(
      rules.get('s2')[0].text,
      'priority=40000,dl_type=2054,actions=output:CONTROLLER,clear_actions,goto_table:1',
    );
    assert.match(warnings[0].message, 'the timeouts of this rule are left out');
  }
});

test("what cannot be converted is named, at the JSON's line", () => {
  const cases = [
    ['ETH_TYPE', 'OCH_SIGID', `11:6  ONOS's criterion "OCH_SIGID" cannot be converted`],
    ['-3', '9', '23:6  s2 has no port 9'],
    ['-3', '"1,2"', '23:6  "1,2" is not a value for "port"'],
    ['"selector"', '"selecter"', '9:4  the key "selecter" cannot be converted; did you mean "selector"?'],
    ['0002', '0009', '8:16  no switch has the dpid'],
    ['10,', '10', 'bad JSON'],
  ];
  for (const [from, to, problem] of cases) {
    assert.match(listProblems(WHOLE, { 'f.json': TEXT.replace(`${from}`, to) }).join('\n'), problem);
  }
});

test('a rule that is sent to ONOS reads back as the same flow', () => {
  const flows = fc.sample(fc.noBias(generatedRule), { seed: 1, numRuns: 6000 }).flatMap((text) => {
    try {
      return convertRule(parseRule(text, { switch: 's2', ports: [1, 2, 3] }));
    } catch {
      return [];
    }
  });
  assert.ok(flows.length > 200);
  for (const flow of flows) {
    const [rule] = read(WHOLE, { 'f.json': JSON.stringify({ ...flow, deviceId: 'of:2' }) }).rules.get('s2');
    const sort = ({ selector, ...rest }) => ({ ...rest, criteria: selector.criteria.map(JSON.stringify).sort() });
    assert.equal(sort(convertRule(rule)), sort(flow));
  }
});

test('any JSON gives rules or located errors', () => {
  const property = fc.property(fc.oneof(damage(TEXT), damage(JSON.stringify(FLOW)), fc.json()), (text) =>
    assertLocated(() => read(WHOLE, { 'f.json': text }), { 'f.json': text, 'lab.yaml': WHOLE }),
  );
  fc.assert(property, { seed: 1, numRuns: 1500 });
});

test.run();
