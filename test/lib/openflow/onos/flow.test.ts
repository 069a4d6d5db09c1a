import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { convertRule } from '../../../../lib/openflow/onos/flow.ts';
import { compileSelector } from '../../../../lib/openflow/onos/select.ts';
import { parseRule, parseSelector } from '../../../../lib/openflow/rules/parse-rule.ts';

const parse = (text) => parseRule(text, { switch: 's1' });
const convert = (text) => convertRule(parse(text));
const show = (clauses) =>
  clauses.map(({ type, ...rest }) => [type, ...Object.entries(rest).map((it) => it.join('='))].join(' '));
const selects = (selector, rule) =>
  compileSelector(parseSelector(selector, { switch: 's1' }), 's1')(parse(`${rule},actions=drop`));

test('a rule becomes a permanent flow', () => {
  assert.equal(convert('cookie=0x0,table=1,priority=7,in_port=2,actions=drop'), {
    ...{ priority: 7, tableId: 1, isPermanent: true },
    selector: { criteria: [{ type: 'IN_PORT', port: 2 }] },
    treatment: { instructions: [{ type: 'NOACTION' }] },
  });
});

test("matches have the names of ONOS's criteria", () => {
  for (const [match, ...criteria] of [
    ['in_port=local', 'IN_PORT port=-2'],
    ['dl_dst=01:00:00:00:00:00/01:00:00:00:00:00', 'ETH_DST_MASKED mac=01:00:00:00:00:00 macMask=01:00:00:00:00:00'],
    ['dl_vlan=0xffff', 'VLAN_VID vlanId=-1'],
    ['vlan_tci=0x1000/0x1000', 'VLAN_VID vlanId=4096'],
    ['dl_vlan=5,dl_vlan_pcp=3', 'VLAN_VID vlanId=5', 'VLAN_PCP priority=3'],
    ['ipv6,ipv6_src=2001:db8::/32', 'ETH_TYPE ethType=0x86dd', 'IPV6_SRC ip=2001:db8::/32'],
    ['icmp,icmp_type=8', 'ETH_TYPE ethType=0x800', 'IP_PROTO protocol=1', 'ICMPV4_TYPE icmpType=8'],
    ['udp,tp_src=8/8', 'ETH_TYPE ethType=0x800', 'IP_PROTO protocol=17', 'UDP_SRC_MASKED udpPort=8 udpMask=8'],
  ]) {
    assert.equal(show(convert(`${match},actions=drop`).selector.criteria), criteria);
  }
});

test('actions keep their order', () => {
  const actions =
    'mod_vlan_vid:5,mod_nw_dst:10.0.0.9,mod_tp_dst:81,dec_ttl,in_port,write_actions(output:2),goto_table:1';
  const { instructions, deferred } = convert(`tcp,dl_vlan=0xffff,actions=${actions}`).treatment;
  assert.equal(show([...instructions, ...deferred]), [
    'L2MODIFICATION subtype=VLAN_PUSH ethernetType=0x8100',
    'L2MODIFICATION subtype=VLAN_ID vlanId=5',
    'L3MODIFICATION subtype=IPV4_DST ip=10.0.0.9',
    'L4MODIFICATION subtype=TCP_DST tcpPort=81',
    'L3MODIFICATION subtype=DEC_TTL',
    'OUTPUT port=IN_PORT',
    'TABLE tableId=1',
    'OUTPUT port=2',
  ]);
  const retag = convert('dl_vlan=4,actions=set_field:5->vlan_vid').treatment.instructions;
  assert.equal(show(retag), ['L2MODIFICATION subtype=VLAN_ID vlanId=5']);
});

test('what REST would lose is refused', () => {
  for (const [rule, what] of [
    ['arp,arp_op=1,actions=drop', "ARP's fields"],
    ['ip,nw_dst=10.0.0.1/255.0.0.255,actions=drop', 'gaps'],
    ['tcp,tcp_flags=+syn,actions=drop', 'tcpFlags'],
    ['ct_state=+trk,actions=drop', 'ct_state'],
    ['hard_timeout=10,actions=drop', 'hard_timeout'],
    ['cookie=0x05,actions=drop', 'cookie'],
    ['actions=resubmit(,1)', 'use goto_table'],
    ['actions=mod_vlan_vid:5', 'OpenFlow 1.0'],
    ['actions=load:1->NXM_NX_REG0[]', 'reg0'],
  ]) {
    assert.throws(
      () => convert(rule),
      (error) => error.name === 'TextError' && error.message.includes(what),
      rule,
    );
  }
});

test('selectors choose as del-flows does', () => {
  const rule = 'table=1,priority=5,tcp,in_port=1';
  for (const selector of ['', 'ip', 'table=1', 'priority=5,in_port=1,tcp'])
    assert.ok(selects(selector, rule), selector);
  for (const selector of ['udp', 'table=0', 'in_port=2', 'priority=5,tcp', 'tcp,tp_dst=1']) {
    assert.not.ok(selects(selector, rule), selector);
  }
});

test('a prefix keeps its length, and is selected by the same or a shorter one', () => {
  const length = fc.integer({ min: 1, max: 32 });
  const property = fc.property(fc.ipV4(), length, length, (ip, own, other) => {
    const match = `ip,nw_dst=${ip}/${own}`;
    assert.is(convert(`${match},actions=drop`).selector.criteria[1].ip.split('/')[1], String(own));
    assert.is(selects(`ip,nw_dst=${ip}/${other}`, match), other <= own);
  });
  fc.assert(property, { seed: 1 });
});

test.run();
