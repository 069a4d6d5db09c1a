import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { decodeFrame } from '../../../lib/packet/decode.ts';
import {
  matchesFrame,
  type PacketFilter,
  parseCaptureFilter,
  parseCheckFilter,
  parseFilter,
} from '../../../lib/packet/filter.ts';
import { buildFrame } from '../../../lib/packet/frame.ts';
import { captureFilter, record } from './real-traffic.ts';
import { buildableHeader, choose, expression, hosts, tag } from './samples.ts';
import { selectWithTcpdump, writePcap } from './tcpdump.ts';

const FILTERS = Number(process.env.FLOWTREE_TEST_FILTERS ?? 200);
const records = fc.sample(record, { seed: 1, numRuns: 600, unbiased: true });
const input = writePcap(records);

/** Gives the number of frames that both select. */
function compare(text, tcpdumpText = text) {
  const filter = parseCaptureFilter(text, hosts);
  const selected = selectWithTcpdump(input, tcpdumpText);
  const disputed = records.find(({ frame, length }, at) => matchesFrame(filter, frame, length) !== selected.has(at));
  assert.is(disputed && `${Buffer.from(disputed.frame).toString('hex')} of ${disputed.length}`, undefined, text);
  return selected.size;
}

test('a capture filter selects the frames that tcpdump selects', () => {
  const texts = fc.sample(captureFilter, { seed: 2, numRuns: FILTERS, unbiased: true });
  const telling = texts.map((text) => compare(text)).filter((count) => count > 0 && count < records.length);
  assert.ok(telling.length > FILTERS * 0.7, `only ${telling.length} filters tell frames apart`);
});

// The optimizer leaves out reads and divisions that it does not need, and with them the chance to reject a frame.
test('on whole frames, a capture filter also agrees with the optimized program that tcpdump runs by default', () => {
  const whole = records.filter(({ frame }) => frame.length >= 74);
  const pcap = writePcap(whole);
  for (const text of fc.sample(expression, { seed: 5, numRuns: FILTERS / 2, unbiased: true })) {
    const filter = parseCaptureFilter(text);
    const ours = whole.flatMap(({ frame, length }, at) => (matchesFrame(filter, frame, length) ? [at] : []));
    // The optimizer refuses a filter that can match nothing.
    assert.equal(ours, [...selectWithTcpdump(pcap, text, ours.length > 0 ? [] : ['-O'])], text);
  }
});

test("a scenario's filter selects what tcpdump does once the VLAN tags are taken off", () => {
  const untag = (frame) =>
    [0x8100, 0x88a8, 0x9100].includes(frame[12] * 256 + frame[13])
      ? untag(Uint8Array.of(...frame.subarray(0, 12), ...frame.subarray(16)))
      : frame;
  const pcap = writePcap(records.map(({ frame, length }) => ({ frame: untag(frame), length })));
  // These read the tag itself, or name a protocol after an operator, which tcpdump does not check.
  const differs = /\(\(tcp|vlan|0x8100|0x88a8|(ether|link) ?\[|[-+*/%&|^<>] .*\w \[|(<<|>>) ip\[|[-+*/%&|^] ip\[/;
  const texts = fc
    .sample(captureFilter, { seed: 6, numRuns: FILTERS * 1.5, unbiased: true })
    .filter((text) => !differs.test(text));
  assert.ok(texts.length > FILTERS / 4, `only ${texts.length} filters are left`);
  for (const text of texts) {
    let ours: number[] = [];
    try {
      const filter = parseCheckFilter(text);
      ours = records.flatMap(({ frame, length }, at) => (matchesFrame(filter, frame, length) ? [at] : []));
    } catch (error) {
      assert.match(error.message, /^no packet satisfies/);
    }
    assert.equal(ours, [...selectWithTcpdump(pcap, text)], text);
  }
});

for (const [text, tcpdumpText] of [
  ['ip[6] & 0x40 != 0'],
  ['ip[6:2] & 0x3fff = 0'],
  ['udp[2:2] != 53'],
  ['ip6 proto 44 and udp'],
  ['vlan and vlan 10 and ip'],
  ['2 & tcp[13] != 0'],
  ['200 / 2 < len'],
  [''],
  ['net 012'],
  ['portrange 053-0123'],
  ['ether host 0000.0000.0001 or 02ab00000009'],
  ['ttl 64', 'ip[8] = 64 or ip6[7] = 64'],
  ['dscp 0', 'ip[1] >> 2 = 0 or ip6[0:2] >> 6 & 63 = 0'],
  ['dst h2', 'dst host 10.0.0.2 or fd00::2'],
  ['ip src h1 or ether dst h2', 'ip src 10.0.0.1 or ether dst 0:0:0:0:0:2'],
  ['vlan 10 or 20', 'vlan and (ether[14:2] & 0xfff = 10 or ether[14:2] & 0xfff = 20)'],
]) {
  test(`"${text}" selects what tcpdump does`, () => assert.ok(compare(text, tcpdumpText) > 0));
}

test("a scenario's filter matches a built probe just where its headers do", () => {
  const frames = fc.sample(buildableHeader, { seed: 3, numRuns: 100 }).map((header) => buildFrame(header, tag));
  const written = ['tcp and vlan 10', 'vlan 10 or vlan 20', 'ether proto 0x8100 and udp', '2 & tcp[13] != 0'];
  for (const text of [...written, ...fc.sample(expression, { seed: 4, numRuns: 200 })]) {
    let filter: PacketFilter;
    try {
      filter = parseFilter(text);
    } catch (error) {
      assert.match(error.message, /^no packet/);
      continue;
    }
    for (const frame of [buildFrame(choose(text), tag), ...frames]) {
      assert.is(matchesFrame(filter, frame), filter.headers.has(decodeFrame(frame)), text);
    }
  }
});

test('long filters need no stack, and deep ones are refused', () => {
  const frame = buildFrame(choose('tcp'), tag);
  assert.ok(matchesFrame(parseCaptureFilter(`${'udp and tcp or '.repeat(20_000)}tcp`), frame));
  assert.ok(matchesFrame(parseCaptureFilter(`len ${'+ 1 '.repeat(50_000)}= ${frame.length + 50_000}`), frame));
  for (const piece of ['- ', '1 ^ ', 'ip[']) {
    assert.throws(() => parseCaptureFilter(`${piece.repeat(5000)}1 = 1`), /nested more than 200/);
  }
});

test.run();
