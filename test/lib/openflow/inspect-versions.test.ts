import { execaSync } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { encodeHello } from '../../../lib/openflow/hello.ts';
import { inspectMessage } from '../../../lib/openflow/inspect.ts';

// Each message is first shown to ovs-ofctl, which must read in it what the test says that it holds.

const FRAME = 'ffffffffffff00000000000788b5abcd';
const SHOWN = 'dl_src=00:00:00:00:00:07,dl_dst=ff:ff:ff:ff:ff:ff,dl_type=0x88b5';
const COOKIE = '00'.repeat(8);
const MATCH = '0001000c 80000004 00000007 00000000';
const OUTPUT = '00000010 00000003 ffff 000000000000';
const PROPERTIES = `00000014 ${FRAME} 00000000 0006000c 80000004 00000007 00000000`;

function make(version, type, body) {
  const message = Buffer.concat([
    Buffer.of(version, type, 0, 0, 0, 0, 0, 1),
    Buffer.from(body.replaceAll(' ', ''), 'hex'),
  ]);
  message.writeUInt16BE(message.length, 2);
  return message;
}

const nicira = (version, subtype, body) =>
  make(version, 4, `00002320 ${subtype.toString(16).padStart(8, '0')} ${body}`);
const packetOut = (version) => make(version, 13, `ffffffff 00000007 0010 000000000000 ${OUTPUT} ${FRAME}`);
const flowMod = (version) => make(version, 14, `${'00'.repeat(24)} ffffffff ffffffff ffffffff 00000000 ${MATCH}`);
const addToBundle = (inner) => `00000001 0000 0001 ${inner.toString('hex')}`;

const IN = { kind: 'packet-in', inPort: 7, frame: FRAME };
const OUT = { kind: 'packet-out', inPort: 7, outputs: [3], frame: FRAME };
const CHANGE = { kind: 'table-change' };
const OTHER = { kind: 'other' };

const CASES = [
  [/OFPT_PACKET_IN .xid/, make(1, 10, `ffffffff 0010 0007 0000 ${FRAME}`), IN],
  [/OFPT_PACKET_IN .OF1.1/, make(2, 10, `ffffffff 00000007 00000007 0010 0000 ${FRAME}`), IN],
  [/OFPT_PACKET_IN .OF1.2/, make(3, 10, `ffffffff 0010 0000 ${MATCH} 0000 ${FRAME}`), IN],
  ...[4, 5, 6].map((version) => [
    /OFPT_PACKET_IN/,
    make(version, 10, `ffffffff 0010 0000 ${COOKIE} ${MATCH} 0000 ${FRAME}`),
    IN,
  ]),
  [
    /NXT_PACKET_IN /,
    nicira(1, 17, `ffffffff 0010 0000 ${COOKIE} 0006 000000000000 00000002 0007 0000 0000 ${FRAME}`),
    IN,
  ],
  [/NXT_PACKET_IN2/, nicira(4, 30, PROPERTIES), IN],
  [/NXT_RESUME/, nicira(4, 28, PROPERTIES), { ...OUT, outputs: ['indirect'] }],
  ...[2, 3, 4, 5].map((version) => [/OFPT_PACKET_OUT.*output:3/, packetOut(version), OUT]),
  [/OFPT_PACKET_OUT .OF1.5.*output:3/, make(6, 13, `ffffffff 0010 0000 ${MATCH} ${OUTPUT} ${FRAME}`), OUT],
  ...[3, 4, 5, 6].map((version) => [/OFPT_FLOW_MOD/, flowMod(version), CHANGE]),
  [/NXT_FLOW_MOD/, nicira(1, 13, `${'00'.repeat(16)} ffffffff ffff 0000 0000 000000000000`), CHANGE],
  ...[2, 3, 4, 5].map((version) => [/OFPT_GROUP_MOD/, make(version, 15, '0000 0000 00000001'), CHANGE]),
  [/OFPT_GROUP_MOD .OF1.5/, make(6, 15, '0000 0000 00000001 0000 0000 ffffffff'), CHANGE],
  [/OFPT_METER_MOD/, make(4, 29, '0002 0000 00000001'), CHANGE],
  [/OFPT_PORT_MOD/, make(4, 16, `00000001 ${'00'.repeat(28)}`), CHANGE],
  [/OFPST_DESC request/, make(1, 16, '0000 0000'), OTHER],
  [/OFPT_BUNDLE_ADD.*OFPT_PACKET_OUT/s, make(5, 34, addToBundle(packetOut(5))), OUT],
  [/ONFT_BUNDLE_ADD.*OFPT_PACKET_OUT/s, make(4, 4, `4f4e4600 000008fd ${addToBundle(packetOut(4))}`), OUT],
  [/OFPT_BUNDLE_ADD.*OFPT_FLOW_MOD/s, make(5, 34, addToBundle(flowMod(5))), OTHER],
  [/OFPT_BUNDLE_CONTROL.*OPEN_REQUEST/s, make(5, 33, '00000001 0000 0001'), OTHER],
  [/OFPT_BUNDLE_CONTROL.*COMMIT_REQUEST/s, make(5, 33, '00000001 0004 0001'), CHANGE],
  [/ONFT_BUNDLE_CONTROL.*COMMIT_REQUEST/s, make(4, 4, '4f4e4600 000008fc 00000001 0004 0001'), CHANGE],
  ...[1, 2, 3, 4, 5, 6].flatMap((version) => [
    [/OFPHFC_INCOMPATIBLE/, make(version, 1, '0000 0000'), { kind: 'error', isHelloFailure: true }],
    [/OFPBRC_BAD_TYPE/, make(version, 1, '0001 0001'), { kind: 'error', isHelloFailure: false }],
  ]),
  [/version bitmap: 0x01, 0x04\b/, encodeHello([1, 4]), { kind: 'hello' }],
];

for (const [name, message, wanted] of CASES) {
  test(`${name.source}, with version ${message[0]}, is read as Open vSwitch reads it`, () => {
    const { stdout } = execaSync('ovs-ofctl', ['ofp-print', message.toString('hex')]);
    assert.match(stdout, name, stdout);
    assert.not.match(stdout, 'decode error', stdout);
    if (wanted.frame) assert.ok(stdout.includes('in_port=7') && stdout.includes(SHOWN), stdout);
    const inspected = inspectMessage(message);
    const got = { ...inspected, frame: inspected.frame?.toString('hex') };
    for (const [key, value] of Object.entries(wanted)) assert.equal(got[key], value, key);
  });
}

test.run();
