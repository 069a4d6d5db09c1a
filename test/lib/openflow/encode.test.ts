import { execaSync } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { encodeMessage } from '../../../lib/openflow/encode.ts';
import { OpenFlowError } from '../../../lib/openflow/openflow-error.ts';

const UDP = Buffer.from('00000000000200000000000108004500001c000000004011000a0a0000010a00000203e8003500080000', 'hex');
const add = (rule) => ({ type: 'add-rule', cookie: 0xabn, rule: { actions: [], ...rule } });
const added = (text) => `OFPT_FLOW_MOD (OF1.3) (xid=0x7): ADD ${text}`;
const matching = (match, text) => [add({ match }), added(`${text} cookie:0xab actions=drop`)];

/** Each message, and what Open vSwitch's own decoder makes of it. */
const READINGS = [
  [{ type: 'hello' }, 'OFPT_HELLO (OF1.3) (xid=0x7): version bitmap: 0x04'],
  [{ type: 'hello-failed', reason: 'no' }, 'OFPT_ERROR (OF1.3) (xid=0x7): OFPHFC_INCOMPATIBLE no'],
  [
    { type: 'echo-reply', data: Buffer.from('hi') },
    'OFPT_ECHO_REPLY (OF1.3) (xid=0x7): 2 bytes of payload 00000000 68 69 |hi |',
  ],
  [{ type: 'features-request' }, 'OFPT_FEATURES_REQUEST (OF1.3) (xid=0x7):'],
  [{ type: 'set-config' }, 'OFPT_SET_CONFIG (OF1.3) (xid=0x7): frags=normal miss_send_len=65535'],
  [{ type: 'port-desc-request' }, 'OFPST_PORT_DESC request (OF1.3) (xid=0x7): port=ANY'],
  [{ type: 'barrier-request' }, 'OFPT_BARRIER_REQUEST (OF1.3) (xid=0x7):'],
  [
    { type: 'delete-rules', cookie: 0xabn, match: { inPort: 3 } },
    'OFPT_FLOW_MOD (OF1.3) (xid=0x7): DEL in_port=3 cookie:0xab/0xffffffffffffffff actions=drop',
  ],
  [
    add({
      priority: 5,
      idleTimeout: 10,
      hardTimeout: 20,
      actions: [2, 'flood', 'controller', 'in-port'].map((output) => ({ output })),
    }),
    added('priority=5 cookie:0xab idle:10 hard:20 actions=output:2,FLOOD,CONTROLLER:65535,IN_PORT'),
  ],
  matching(
    { inPort: 1, vlanId: 0, ethSrc: '0:0:0:0:0:1', ethDst: 'FF:ff:ff:ff:ff:ff' },
    'in_port=1,dl_vlan=0,dl_src=00:00:00:00:00:01,dl_dst=ff:ff:ff:ff:ff:ff',
  ),
  matching({ ipSrc: '10.1.2.3/16', ipDst: '10.0.0.2', ipProto: undefined }, 'ip,nw_src=10.1.0.0/16,nw_dst=10.0.0.2'),
  matching({ ipSrc: '0.0.0.0/0' }, 'ip'),
  matching({ ipSrc: 'fd00::1', ipDst: 'fd00::/64', ipProto: 17 }, 'udp6,ipv6_src=fd00::1,ipv6_dst=fd00::/64'),
  matching({ ethType: 0x806, ipSrc: '10.0.0.1', ipDst: '10.0.0.2' }, 'arp,arp_spa=10.0.0.1,arp_tpa=10.0.0.2'),
  matching({ ipProto: 6, srcPort: 1, dstPort: 2 }, 'tcp,tp_src=1,tp_dst=2'),
  matching({ ipProto: 132, dstPort: 2 }, 'sctp,tp_dst=2'),
  [
    add({
      match: { vlanId: 1, ipProto: 6 },
      actions: [{ set: { ethDst: '02:00:00:00:00:09', vlanId: 2, ipSrc: '1.2.3.4', dstPort: 81 } }],
    }),
    added(
      'tcp,dl_vlan=1 cookie:0xab actions=set_field:02:00:00:00:00:09->eth_dst,set_field:4098->vlan_vid,' +
        'set_field:1.2.3.4->ip_src,set_field:81->tcp_dst',
    ),
  ],
];

function print(message) {
  const { all } = execaSync('ovs-ofctl', ['ofp-print', encodeMessage(message, 7).toString('hex')], { all: true });
  return all.replace(/\s+/g, ' ').trim();
}

for (const [message, text] of READINGS) test(`Open vSwitch reads ${text}`, () => assert.is(print(message), text));

test('Open vSwitch reads a packet-out, with its ingress port and its frame', () => {
  const actions = [{ set: { srcPort: 9 } }, { output: 'flood' }];
  const text = print({ type: 'packet-out', inPort: 3, actions, data: UDP });
  assert.match(
    text,
    'OFPT_PACKET_OUT (OF1.3) (xid=0x7): in_port=3 actions=set_field:9->udp_src,FLOOD data_len=42 udp,',
  );
  assert.match(text, /nw_src=10.0.0.1,nw_dst=10.0.0.2,.*tp_src=1000,tp_dst=53/);
  assert.match(
    print({ type: 'packet-out', actions: [{ output: 1 }], data: UDP }),
    'in_port=CONTROLLER actions=output:1',
  );
});

for (const [message, cause] of [
  [add({ match: { ethDest: '' } }), 'unknown key "ethDest" in a match; did you mean "ethDst"?'],
  [add({ priorty: 1 }), 'did you mean "priority"?'],
  [add({ priority: 65536 }), 'priority must be a whole number from 0 to 65535, not 65536'],
  [add({ match: null }), 'a match must be an object, not null'],
  [add({ match: { ethSrc: 1n } }), 'ethSrc must be a MAC address'],
  [add({ match: { dstPort: 80 } }), 'dstPort needs ipProto 6 (TCP)'],
  [add({ match: { ethType: 0x806, ipProto: 6 } }), 'ipProto needs ethType'],
  [add({ match: { ipDst: '10.0.0.0/33' } }), 'ipDst must be an IPv4 address or prefix'],
  [add({ match: { ipSrc: '::1', ipDst: '10.0.0.1' } }), 'ipDst must be an IPv6 address or prefix'],
  [add({ actions: undefined }), 'actions must be a list'],
  [add({ actions: [{ output: undefined }] }), 'output must be a port number'],
  [add({ actions: [{ output: 1, set: {} }] }), 'either { output } or { set }'],
  [add({ actions: [{ set: { ipDst: '10.0.0.1' } }] }), 'ipDst needs ethType'],
  [add({ actions: [{ set: { ipDst: '10.0.0.0/8' } }] }), 'no prefix length'],
  [add({ actions: [{ set: { vlanId: 1 } }] }), 'needs vlanId in the match'],
  [add({ actions: Array(5000).fill({ output: 1 }) }), 'OpenFlow allows 65535'],
  [{ type: 'packet-out', actions: [], data: 'text' }, 'a frame must be a Uint8Array'],
]) {
  test(`refuses: ${cause}`, () => {
    assert.throws(
      () => encodeMessage(message, 1),
      (error) => error instanceof OpenFlowError && error.message.includes(cause),
    );
  });
}

test.run();
