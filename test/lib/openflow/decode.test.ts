import { execaSync } from 'execa';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { decodeMessage } from '../../../lib/openflow/decode.ts';
import { MessageSplitter } from '../../../lib/openflow/message-splitter.ts';
import { OpenFlowError } from '../../../lib/openflow/openflow-error.ts';

const SEEDED = { seed: 13, numRuns: 2000 };

function build(type, body, version = 4) {
  const bytes = typeof body === 'string' ? Buffer.from(body.replaceAll(' ', ''), 'hex') : body;
  const message = Buffer.from([version, type, 0, 0, 0, 0, 0, 7, ...bytes]);
  message.writeUInt16BE(message.length, 2);
  return message;
}

const zeros = (bytes) => '00'.repeat(bytes);
const port = (number, config, state) => `0000000${number} ${zeros(28)} 0000000${config} 0000000${state} ${zeros(24)}`;
const FRAME = Buffer.from('ffffffffffff0000000000011234', 'hex');

/** Each message, what we read, and what Open vSwitch reads, which shows that the sample is right. */
const SAMPLES = [
  [build(0, '0001 0008 00000012', 6), { type: 'hello', sharesVersion: true }, /bitmap: 0x01, 0x04/],
  [build(0, '0001 0008 00000042', 6), { type: 'hello', sharesVersion: false }, /bitmap: 0x01, 0x06/],
  [build(0, '', 1), { type: 'hello', sharesVersion: false }, /bitmap: 0x01/],
  [build(1, '0002 0004 0414000800000001'), { type: 'error', errorType: 2, code: 4 }, /OFPBAC_BAD_OUT_PORT/],
  [build(2, 'ab'), { type: 'echo-request', data: Buffer.from([0xab]) }, /ECHO_REQUEST/],
  [build(3, 'ab'), { type: 'echo-reply', data: Buffer.from([0xab]) }, /ECHO_REPLY/],
  [build(6, `ff00000000000001 ${zeros(16)}`), { type: 'features-reply', dpid: 0xff00000000000001n }, /dpid:ff0+1/],
  [
    build(19, `000d 0001 00000000 ${port(1, 0, 4)} ${port(2, 0, 1)}`),
    {
      type: 'port-desc-reply',
      ports: [
        { port: 1, isUp: true },
        { port: 2, isUp: false },
      ],
      hasMore: true,
    },
    /flags=\[more\].*LIVE.*LINK_DOWN/s,
  ],
  [build(19, '000d 0000 00000000'), { type: 'port-desc-reply', ports: [], hasMore: false }, /PORT_DESC reply/],
  [
    build(10, `ffffffff 000e 0100 ${zeros(8)} 0001 000c 80000004 00000003 ${zeros(6)} ${FRAME.toString('hex')}`),
    { type: 'packet-in', inPort: 3, data: FRAME },
    /in_port=3 .*data_len=14/,
  ],
  [build(12, `02 ${zeros(7)} ${port(5, 0, 4)}`), { type: 'port-status', port: 5, isUp: true }, /MOD: 5.*LIVE/s],
  [build(12, `02 ${zeros(7)} ${port(5, 1, 4)}`), { type: 'port-status', port: 5, isUp: false }, /PORT_DOWN/],
  [build(12, `01 ${zeros(7)} ${port(5, 0, 4)}`), { type: 'port-status', port: 5, isUp: false }, /DEL: 5/],
  [
    build(11, `00000000000000ab 000a 01 00 ${zeros(28)} 0001 0004 00000000`),
    { type: 'flow-removed', cookie: 0xabn, priority: 10, reason: 1 },
    /priority=10 reason=hard .*cookie:0xab/,
  ],
  [build(21, ''), { type: 'barrier-reply' }, /BARRIER_REPLY/],
];

for (const [message, decoded, printed] of SAMPLES) {
  test(`reads ${decoded.type} as Open vSwitch does: ${printed}`, () => {
    assert.equal(decodeMessage(message), { xid: 7, ...decoded });
    assert.match(execaSync('ovs-ofctl', ['ofp-print', message.toString('hex')]).stdout, printed);
  });
}

function split(stream, cuts) {
  const splitter = new MessageSplitter();
  const ends = [...cuts.map((cut) => cut % (stream.length + 1)).sort((a, b) => a - b), stream.length];
  return ends.flatMap((end, index) => splitter.push(stream.subarray(ends[index - 1] ?? 0, end)));
}

function attempt(read) {
  try {
    read();
    return 'read';
  } catch (error) {
    assert.instance(error, OpenFlowError, error.stack);
    return 'refused';
  }
}

const byte = fc.nat(255);
const sample = fc.constantFrom(...SAMPLES.map(([message]) => message));
const anyMessage = fc.tuple(byte, fc.uint8Array({ maxLength: 100 }), byte).map((parts) => build(...parts));
const cuts = fc.array(fc.nat(), { maxLength: 40 });

test('messages of any version come out whole, however they are split and joined', () => {
  const property = fc.property(fc.array(fc.oneof(sample, anyMessage)), cuts, (messages, at) => {
    assert.equal(split(Buffer.concat(messages), at), messages);
  });
  fc.assert(property, SEEDED);
});

test('the longest message comes out whole when it arrives a byte at a time', () => {
  const message = build(2, Buffer.alloc(65_527, 1));
  const messages = split(message, [...message.keys()]);
  assert.ok(messages.length === 1 && message.equals(messages[0]));
});

test('a length under 8 is refused', () => {
  assert.throws(() => split(Buffer.from([4, 0, 0, 7]), []), /claims a length of 7/);
});

test('a damaged or cut message gives a result or an OpenFlowError', () => {
  const outcomes = new Set();
  const damage = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(12), byte)), { maxLength: 4 });
  const property = fc.property(sample, damage, fc.nat(200), cuts, (message, changes, length, at) => {
    const damaged = build(message[1], message.subarray(8, 8 + length));
    for (const [index, value] of changes) damaged[index % damaged.length] = value;
    outcomes.add(attempt(() => decodeMessage(damaged)));
    attempt(() => split(Buffer.concat([damaged, message]), at).map(decodeMessage));
  });
  fc.assert(property, { ...SEEDED, numRuns: 10_000 });
  assert.equal([...outcomes].sort(), ['read', 'refused']);
});

test('any body, under any type, gives a result or an OpenFlowError', () => {
  const property = fc.property(fc.nat(30), fc.uint8Array({ maxLength: 150, size: 'max' }), (type, body) => {
    attempt(() => decodeMessage(build(type, body)));
    attempt(() => decodeMessage(Buffer.from(body)));
  });
  fc.assert(property, SEEDED);
});

test.run();
