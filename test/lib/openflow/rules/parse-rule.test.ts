import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { TextError } from '../../../../lib/input/problem.ts';
import { parseGroup } from '../../../../lib/openflow/rules/parse-group.ts';
import { parseRule, parseSelector } from '../../../../lib/openflow/rules/parse-rule.ts';
import { assertRefused, context } from './refusal.ts';
import { generatedGroup, generatedRule, mutate } from './samples.ts';

const set = (field, value, mask, only?) => ({ kind: 'set-field', field, value, mask, ...(only && { only }) });

test('reads a rule into typed parts, and resolves port names in its text', () => {
  const text = ' table=1, priority=9 tcp,in_port="s1-eth1",nw_dst=10.0.0.5/24,ct_state=+trk action=s1-eth2,FLOOD\n';
  assert.equal(parseRule(text, context), {
    text: 'table=1, priority=9 tcp,in_port=1,nw_dst=10.0.0.5/24,ct_state=+trk action=2,FLOOD',
    table: 1,
    priority: 9,
    match: {
      inPort: 1,
      fields: [
        { field: 'ethType', value: 0x800n, mask: 0xffffn },
        { field: 'ipProto', value: 6n, mask: 0xffn },
        { field: 'ipDst', value: 0x0a000000n, mask: 0xffffff00n },
        { field: 'ctState', value: 0x20n, mask: 0x20n },
      ],
      unknown: [],
    },
    actions: [
      { kind: 'output', port: 2 },
      { kind: 'output', port: 'flood' },
    ],
  });
});

for (const [text, ...actions] of [
  [''],
  ['drop'],
  ['CONTROLLER:65535', { kind: 'output', port: 'controller' }],
  ['output:reg1[0..7]', { kind: 'output-field', source: { field: 'reg1', offset: 0, bits: 8 } }],
  ['group:7,goto_table:2', { kind: 'group', id: 7 }, { kind: 'goto-table', table: 2 }],
  ['resubmit(9,4)', { kind: 'resubmit', table: 4, inPort: 9 }],
  ['mod_nw_tos:184', set('dscp', 46n, 63n, 'ip')],
  ['mod_tp_dst:81', set('dstPort', 81n, 0xffffn, 'transport')],
  ['mod_vlan_vid:10', set('vlan', 1n, 1n), set('vlanId', 10n, 0xfffn)],
  ['load:0x21->xreg0[28..35]', set('reg0', 2n, 0xfn), set('reg1', 0x10000000n, 0xf0000000n)],
  ['write_metadata:1/0xf', set('metadata', 1n, 0xfn)],
  [
    'move:NXM_OF_VLAN_TCI[13..15]->reg0[1..3]',
    {
      kind: 'move',
      source: { field: 'vlanPriority', offset: 0, bits: 3 },
      target: { field: 'reg0', offset: 1, bits: 3 },
    },
  ],
  ['clone(dec_ttl),note:00', { kind: 'clone', actions: [{ kind: 'dec-ttl' }] }, { kind: 'no-effect', name: 'note' }],
  ['learn(table=1,eth_dst=eth_src,output:NXM_OF_IN_PORT[])', { kind: 'unknown', name: 'learn', stateful: true }],
]) {
  test(`reads actions=${text}`, () => assert.equal(parseRule(`tcp,actions=${text}`, context).actions, actions));
}

test('puts a VLAN id into the form that OpenFlow 1.3 needs', () => {
  const { text } = parseRule('vlan_vid=10,actions=set_field:20->vlan_vid,1', context);
  assert.is(text, 'vlan_vid=0x100a,actions=set_field:4116->vlan_vid,1');
});

test('marks the rules that only OpenFlow 1.0 carries as written', () => {
  const isLegacy = (text) => parseRule(text, context).legacy;
  for (const text of ['actions=strip_vlan', 'actions=mod_nw_dst:10.0.0.1', 'actions=mod_vlan_vid:10']) {
    assert.is(isLegacy(text), true, text);
  }
  for (const text of ['dl_vlan=1,actions=strip_vlan', 'ip,actions=dec_ttl', 'dl_vlan=0xffff,actions=mod_vlan_vid:1']) {
    assert.is(isLegacy(text), undefined, text);
  }
});

test("reads a switch's dump, even of a legacy rule or of names it does not know", () => {
  const line = ' cookie=0x1, table=2, reset_counts priority=5,tun_metadata0=1 actions=set_field:10.0.0.1->ip_dst,novel';
  const { table, match, actions } = parseRule(line, { switch: 's1', dumped: true });
  assert.equal([table, match.unknown], [2, ['tun_metadata0']]);
  assert.equal(actions, [
    set('ipDst', 0x0a000001n, 0xffffffffn, 'ipv4'),
    { kind: 'unknown', name: 'novel', stateful: true },
  ]);
});

for (const [marked, message] of [
  ['^tp_dst=80,actions=1', 'tp_dst needs tcp, udp or sctp in the match'],
  ['^nw_dst=10.0.0.1,actions=1', 'nw_dst needs ip or arp in the match'],
  ['udp,^tcp_dst=80,actions=1', 'tcp_dst needs tcp or tcp6 in the match'],
  ['tcp,^udp,actions=1', '"udp" would silently replace "tcp"'],
  ['in_port=1,^in_port=2,actions=1', '"in_port=2" would silently replace "in_port=1"'],
  ['priority=1,^priority=2,actions=1', 'would silently replace "priority=1"'],
  ['dl_vlan=^5000,actions=1', '"5000" is too large for dl_vlan; use 0 to 4095'],
  ['vlan_tci=^10,actions=1', 'no packet has "vlan_tci=10"; add 0x1000'],
  ['ip,nw_tos=^1,actions=1', 'nw_tos must be a multiple of 4'],
  ['ip,nw_dst=^10.0.0.300,actions=1', '"10.0.0.300" is not an IPv4 address'],
  ['ip,nw_dst=10.0.0.0/^33,actions=1', '"33" is not a prefix length; use 0 to 32'],
  ['ip,nw_ttl=1/^1,actions=1', 'nw_ttl takes no mask'],
  ['priority=^010,actions=1', 'reads "010" as octal'],
  ['priority=^65536,actions=1', 'use 0 to 65535'],
  ['table=^254,actions=1', 'from 0 to 253'],
  ['^priorty=1,actions=1', 'unknown field "priorty"; did you mean "priority"?'],
  ['actions=^ouptut:1', 'unknown action "ouptut"; did you mean "output"?'],
  ['actions=1,^priority=5', 'put it before "actions="'],
  ['actions=output:^4', 's1 has no port 4; its ports are 1, 2, 3'],
  ['in_port=^s2-eth1,actions=1', 's2-eth1 is not a port of s1'],
  ['actions=group:^8', 's1 has no group 8; declare it under "groups", or use one of 7'],
  ['actions=goto_table:^0', 'goto_table only goes forward'],
  ['actions=goto_table:1,^output:1', '"output" must come before "goto_table"'],
  ['actions=1,^drop', 'drop cannot go with other actions'],
  ['actions=set_field:10.0.0.1->^ip_dst', '"ip_dst" needs ip in the match'],
  ['actions=^strip_vlan,push_vlan:0x8100', 'needs OpenFlow 1.0, but "push_vlan" needs 1.3; add dl_vlan'],
  ['actions=load:^2->reg0[0]', 'too large for reg0[0]'],
  ['in_port=1^', 'the rule has no actions'],
  ['actions=1^\ndelete', 'unexpected line break'],
  ['actions=1^\0', 'unexpected character U+0000'],
  ['actions=1 ^# one', 'would ignore everything from "#" on'],
  ['actions=clone^(1', 'never closed'],
  [`actions=${'clone('.repeat(16)}clone^(${')'.repeat(17)}`, 'nest more than 16 deep'],
  [`actions=${'1,'.repeat(1000)}^1`, 'more than 1000 actions'],
  [`^${'x'.repeat(40_000)}`, 'the limit is 32768'],
]) {
  test(`refuses: ${message}`, () => assertRefused(parseRule, marked, message));
}

test('reads selectors', () => {
  assert.equal(parseSelector('', context), { text: '', strict: false });
  assert.equal(parseSelector('priority=5,tcp', context), { text: 'priority=5,tcp', strict: true });
  assert.equal(parseSelector('cookie=0x5,out_port=s1-eth2', context).text, 'cookie=0x5/-1,out_port=2');
  assertRefused(parseSelector, '^tp_dst=80', 'tp_dst needs tcp');
  assertRefused(parseSelector, 'ip,^actions=1', 'rules are deleted by their match');
  assertRefused(parseSelector, '^idle_timeout=1', 'cannot be selected by idle_timeout');
});

test('any text gives a result that reads back the same, or a TextError inside the text', () => {
  const near = fc.oneof(generatedRule, generatedGroup);
  const texts = fc.oneof(fc.string({ unit: 'binary' }), fc.string(), near, mutate(near), mutate(mutate(near)));
  const property = fc.property(texts, fc.boolean(), (text, dumped) => {
    for (const parse of [parseRule, parseSelector, parseGroup]) {
      let result: { text: string };
      try {
        result = parse(text, { ...context, dumped });
      } catch (error) {
        if (!(error instanceof TextError)) throw error;
        assert.ok(error.offset >= 0 && error.offset <= text.length);
        continue;
      }
      assert.equal(parse(result.text, { ...context, dumped }), result);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test.run();
