import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { assertLocated, damage } from '../../input/damage.ts';
import { LINEAR, listProblems, read } from '../../scenario/reading.ts';

const STATS = ' cookie=0x5, duration=1.5s, table=0, n_packets=2, n_bytes=140,';
const RULE = 'cookie=0x5, table=0,';
const DUMP = `mininet> dpctl dump-flows
*** s1 ------------------------------------------------------------------------
NXST_FLOW reply (xid=0x4): flags=[more]
${STATS} idle_timeout=60, idle_age=3, in_port="s1-eth1" actions=output:"s1-eth3"
NXST_FLOW reply (xid=0x4):
*** s2 ------------------------------------------------------------------------
${STATS} reset_counts \x1b[32mpriority=\x1b[0m1 \x1b[31mactions=\x1b[0mlearn(idle_timeout=5,table=1)
*** s3 ------------------------------------------------------------------------
mininet> `;
const [OWN, WHOLE] = ['{ s1: { file: a b.txt } }', '{ file: a b.txt }'].map((rules) => `${LINEAR}rules: ${rules}`);
const listTexts = (tables) => [...tables].map(([name, list]) => [name, ...list.map(({ text }) => text)]);
const listWarnings = ({ warnings }) => warnings.map(({ place, message }) => `${place.line} ${message}`);
const complain = (scenario, text) => listProblems(scenario, { 'a b.txt': text }).join('\n');

test('gives each rule its place, past comments, blank lines, CRLF and a byte order mark', () => {
  const file = '\uFEFFarp,actions=1\r\n# ovs-ofctl dump-flows s2\r\n\r\n  tcp,idle_timeout=5,actions=3 # web\n';
  const rules = read(OWN, { 'a b.txt': file }).rules.get('s1');
  assert.equal(
    rules.map(({ text, place }) => `${place.line}:${place.column} ${text}`),
    ['1:1 arp,actions=1', '4:3 tcp,idle_timeout=5,actions=3'],
  );
});

test("Mininet's dump gives each switch its rules, as a file or a block", () => {
  const block = `${LINEAR}rules: |\n${DUMP.replace(/^/gm, '  ')}`;
  for (const scenario of [read(WHOLE, { 'a b.txt': DUMP }), read(block)]) {
    assert.equal(listTexts(scenario.rules), [
      ['s1', `${RULE} in_port=1 actions=output:3`],
      ['s2', `${RULE} priority=1 actions=learn(idle_timeout=5,table=1)`],
      ['s3'],
    ]);
    assert.match(listWarnings(scenario).join(), /^\d the timeouts of this rule are left out/);
  }
});

test('under one switch, only its part is used', () => {
  const scenario = read(OWN, { 'a b.txt': DUMP });
  assert.equal(listTexts(scenario.rules), [['s1', `${RULE} in_port=1 actions=output:3`]]);
  assert.match(listWarnings(scenario).join(), 'the rules of 3 switches; only those of "s1" are used here');
  assert.match(complain(OWN, DUMP.replace('* s1', '* s4')), 'of 3 switches, but not of "s1"');
  assert.match(complain(WHOLE, DUMP.replace('* s3', '* s4')), 'a b.txt:8:5  unknown switch "s4"');
  assert.match(complain(WHOLE, 'actions=drop'), '1:1  nothing says which switch');
});

test('a command line names its switch, after any usual prompt', () => {
  const prompts = [
    '',
    '$ ',
    '# ',
    'me@lab:~/a b$ sudo ',
    'root@lab:/# ',
    '[root@lab ~]# ',
    '(v) me@lab:~$ ',
    'mininet> sh ',
  ];
  for (const prompt of prompts) {
    const text = `${prompt}ovs-ofctl dump-flows -O OpenFlow13 s2\n[sudo] password for me:\n${STATS} actions=1\n${prompt}`;
    const { rules } = read(WHOLE, { 'a b.txt': prompt === '# ' ? text.replace(/\[sudo.*/, '') : text });
    assert.equal(listTexts(rules), [['s2', `${RULE} actions=1`]], prompt);
  }
  assert.match(complain(OWN, '$ ovs-ofctl add-flow s1 actions=1'), 'this is a command, not a rule');
});

test('a wrapped line is one error, and a mistake keeps its column', () => {
  const line = `${STATS} priority=1,ip,nw_dst=10.0.0.1 actions=output:1,output:3`;
  for (let width = 30; width < line.length; width++) {
    const wrapped = line.replace(new RegExp(`.{${width}}`, 'g'), '$&\n');
    assert.match(complain(OWN, wrapped), /^a b.txt:\d:\d+ {2}.*if the terminal wrapped it.*$/);
  }
  assert.match(complain(OWN, line.replace('nw_dst', 'nw_dts')), `1:${line.indexOf('nw_dst') + 1}  `);
});

test('any paste gives rules and groups, or located errors', () => {
  const groups =
    '\n$ ovs-ofctl dump-groups s1\nOFPST_GROUP_DESC reply (OF1.3) (xid=0x2):\n group_id=1,type=all,bucket=actions=1';
  const scenarios = fc.constantFrom(OWN, WHOLE, `${WHOLE}\ngroups: { file: a b.txt }`);
  const property = fc.property(scenarios, damage(DUMP + groups), (scenario, text) =>
    assertLocated(() => read(scenario, { 'a b.txt': text }), { 'lab.yaml': scenario, 'a b.txt': text }),
  );
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test.run();
