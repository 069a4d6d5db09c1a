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
const NOTE = { lab: 7, id: 1, isLost: true, isCut: false, packetIns: [], packetOuts: [] };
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

/** Big-endian pcapng, from hexadecimal. */
const word = (value) => value.toString(16).padStart(8, '0');
const block = (type, body) => `${word(type)}${word(hex(body).length + 12)}${body}${word(hex(body).length + 12)}`;
const SECTION = block(0x0a0d0d0a, '1a2b3c4d 00010000 ffffffffffffffff');
const ethernet = (options = '') => block(1, `00010000 00000000 ${options}`);
const packet = (options = '') => block(6, `00000000 00000000 00000c00 00000010 00000040 ${FRAME} ${options}`);
const oldPacket = (drops) => block(2, `0000 ${drops} 00000000 00000c00 00000010 00000040 ${FRAME}`);
const readBlocks = (...blocks) => readCapture(hex(SECTION + blocks.join('')));

test('the original length is read from every kind of record, less a cooked header', () => {
  const lengthen = (file) => readCapture(Buffer.from(file).fill(64, 39, 40));
  const captures = [
    lengthen(PCAP.bigMicro),
    lengthen(PCAP.cooked),
    readBlocks(ethernet(), packet(), oldPacket('0000')),
  ];
  assert.equal(
    captures.flatMap(({ packets }) => packets.map(({ wireBytes }) => wireBytes)),
    [64, 62, 64, 64],
  );
});

test("each section has its own byte order and interfaces, and each interface its clock's resolution and offset", () => {
  const binary = ethernet('0009 0001 8a000000  000e 0008 ffffffffffffffff');
  const { packets } = readCapture(Buffer.concat([hex(SECTION + binary + packet()), OWN, BIG_PCAPNG]));
  assert.equal(
    packets.map(({ timeNs, source }) => [timeNs, source.name]),
    [
      [2_000_000_000n, undefined],
      [2_000_000_003n, 's1:2'],
      [2_000_003_000n, 's1:2'],
    ],
  );
});

test('drop counters, packets with no time and a cut-off end each mark a gap', () => {
  const counter = (code, count) => `000${code} 0008 00000000 ${word(count)}`;
  const statistics = (option) => block(5, `00000000 00000000 00000000 ${option}`);
  const findGap = (last) => readBlocks(ethernet(), last).interfaces[0].gap;
  for (const last of [statistics(counter(5, 1)), statistics(counter(7, 1)), packet(counter(4, 1)), oldPacket('0001')])
    assert.match(findGap(last), 'dropped while capturing');
  for (const last of [statistics(counter(4, 9) + counter(5, 0)), packet(counter(4, 0)), oldPacket('ffff')])
    assert.is(findGap(last), undefined);
  assert.match(findGap(block(3, `00000010 ${FRAME}`)), 'no time');
  assert.match(findGap(packet().slice(0, -8)), 'cut off');
});

test('an unnamed interface is kept beside a capture of "any"', () => {
  const cooked = block(6, `00000001 00000000 00000000 00000014 00000014 88b50000 00000007 00010006 0200000000010000`);
  const { interfaces } = readBlocks(ethernet(), block(1, '01140000 00000000'), packet(), cooked);
  assert.equal(
    interfaces.map(({ name }) => name),
    [undefined, '7'],
  );
});

test("another program's Custom Block is no note", () => {
  const custom = (enterprise, signature) =>
    block(0xbad, word(enterprise) + Buffer.from((signature + JSON.stringify(NOTE)).padEnd(100)).toString('hex'));
  assert.equal(readBlocks(custom(32473, 'flowtree'), custom(32473, 'whatever'), custom(9, 'flowtree')).notes, [NOTE]);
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
  const packets = seen.map(([node, port, ns, frame]) => ({
    source: { node, port },
    timeNs: BigInt(ns),
    frame,
    wireBytes: frame.length,
  }));
  const ports = new Map(packets.map(({ source }) => [source, source]));
  const traces = traceCaptures(topology, { packets, notes: [], ports }, false, []);
  assert.equal(
    traces.map(({ tree }) => listPaths(tree)),
    [[['h1', 's1', 's2', 'h2']]],
  );
});

test.run();
