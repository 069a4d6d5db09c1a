import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { CaptureError } from '../../../lib/capture/capture.ts';
import { makePortFinder } from '../../../lib/capture/name-ports.ts';
import { readCapture } from '../../../lib/capture/read-capture.ts';
import { traceCaptures } from '../../../lib/capture/trace-captures.ts';
import { listPaths } from '../../../lib/flow-tree/flow-tree.ts';
import { buildFrame } from '../../../lib/packet/frame.ts';
import { ZERO_HEADER } from '../../../lib/packet/header.ts';
import { encodeCapturedPacket, encodeCaptureHeader, encodeNote } from '../../../lib/render/pcapng.ts';
import { read } from '../scenario/reading.ts';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const FRAME = '020000000002 020000000001 88b5 abcd';
const summarize = ({ packets }) => packets.map(({ timeNs, outgoing, frame }) => [timeNs, outgoing, Buffer.from(frame)]);

const PCAP = {
  bigMicro: hex(`a1b2c3d4 00020004 00000000 00000000 0000ffff 00000001  00000002 00000003 00000010 00000010 ${FRAME}`),
  littleNano: hex(
    `4d3cb2a1 02000400 00000000 00000000 ffff0000 01000000  02000000 03000000 10000000 10000000 ${FRAME}`,
  ),
  cooked: hex(
    'a1b2c3d4 00020004 00000000 00000000 0000ffff 00000071  00000002 00000003 00000012 00000012 0004 0001 0006 0200000000010000 88b5 abcd',
  ),
};
const BIG_PCAPNG = hex(
  `0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c
  00000001 0000001c 00010000 00000000 0002 0004 73313a32 0000001c
  00000006 00000030 00000000 00000000 001e8483 00000010 00000010 ${FRAME} 00000030`.replaceAll('\n', ''),
);
const NOTE = { id: 1, isLost: true, isCut: false, packetIns: [], packetOuts: [] };
const OWN = Buffer.concat([
  encodeCaptureHeader([{ name: 's1:2', description: '' }]),
  encodeNote(NOTE),
  encodeCapturedPacket({
    interfaceIndex: 0,
    outgoing: true,
    seconds: 2,
    nanoseconds: 3,
    frame: hex(FRAME),
    wireBytes: 16,
  }),
]);

test('either byte order, micro- and nanoseconds, Ethernet and cooked', () => {
  assert.equal(summarize(readCapture(PCAP.bigMicro)), [[2_000_003_000n, undefined, hex(FRAME)]]);
  assert.equal(summarize(readCapture(PCAP.littleNano)), [[2_000_000_003n, undefined, hex(FRAME)]]);
  assert.equal(summarize(readCapture(PCAP.cooked)), [
    [2_000_003_000n, true, hex('000000000000 020000000001 88b5 abcd')],
  ]);
  assert.equal(summarize(readCapture(BIG_PCAPNG)), [[2_000_003_000n, undefined, hex(FRAME)]]);
  assert.equal(summarize(readCapture(OWN)), [[2_000_000_003n, true, hex(FRAME)]]);
  assert.equal([readCapture(BIG_PCAPNG).interfaces, readCapture(OWN).notes], [[{ name: 's1:2' }], [NOTE]]);
});

test('any time that is written is read back to the nanosecond', () => {
  const property = fc.property(fc.nat(2 ** 32 - 1), fc.nat(999_999_999), (seconds, nanoseconds) => {
    const packet = { interfaceIndex: 0, outgoing: false, seconds, nanoseconds, frame: hex(FRAME), wireBytes: 16 };
    const [, read] = summarize(readCapture(Buffer.concat([OWN, encodeCapturedPacket(packet)])));
    assert.equal(read, [BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds), false, hex(FRAME)]);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('a damaged or cut file gives a result or a CaptureError', () => {
  const edits = fc.array(fc.tuple(fc.nat(300), fc.constantFrom(0, 1, 4, 6, 12, 32, 127, 128, 255)), { maxLength: 4 });
  const property = fc.property(
    fc.constantFrom(OWN, BIG_PCAPNG, ...Object.values(PCAP)),
    edits,
    fc.nat(400),
    (file, changes, length) => {
      const bytes = Uint8Array.from(file.subarray(0, length));
      for (const [at, value] of changes) bytes[at % (bytes.length || 1)] = value;
      try {
        assert.ok(readCapture(bytes).packets.every(({ frame }) => frame.length < bytes.length));
      } catch (error) {
        assert.instance(error, CaptureError, error.stack);
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 10_000 });
});

const { topology } = read('topology: { generate: linear, size: 12 }');

test('ports are found in the names of interfaces and files', () => {
  const find = (name) => Object.values(makePortFinder(topology)(name) ?? {}).join(':');
  assert.equal(['s1:3', 's11-eth2', 'run 2_s1-eth3.pcap', 'h2.pcap', 'h2-eth0', 'eno1'].map(find), [
    's1:3',
    's11:2',
    's1:3',
    'h2:1',
    'h2:1',
    '',
  ]);
});

test('an untagged packet is followed through a rewrite, with no directions and skewed clocks', () => {
  const make = (fields) =>
    buildFrame({ ...ZERO_HEADER, ethType: 0x800n, ipProto: 17n, ttl: 64n, ...fields }, { lab: 1, id: 1, replay: false })
      .fill(0, -20)
      .fill(7, 18, 20);
  const [before, after] = [make({}), make({ ipDst: 9n, dstPort: 7n, ttl: 63n })];
  const seen = [
    ['s1', 1, 10, before],
    ['s1', 3, 20, after],
    ['s2', 2, 5, after],
    ['s2', 1, 15, after],
  ];
  const packets = seen.map(([node, port, ns, frame]) => ({ source: { node, port }, timeNs: BigInt(ns), frame }));
  const ports = new Map(packets.map(({ source }) => [source, source]));
  const traces = traceCaptures(topology, { packets, notes: [], ports }, false, []);
  assert.equal(
    traces.map(({ tree }) => listPaths(tree)),
    [[['h1', 's1', 's2', 'h2']]],
  );
});

test.run();
