import { execaSync } from 'execa';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { decodeFrame } from '../../../lib/packet/decode.ts';
import { describeHeader } from '../../../lib/packet/describe.ts';
import { parseFilter } from '../../../lib/packet/filter.ts';
import { buildFrame } from '../../../lib/packet/frame.ts';
import { retagFrame } from '../../../lib/packet/tag.ts';
import { buildableHeader, choose, expression, tag } from './samples.ts';
import { selectWithTcpdump, writePcap } from './tcpdump.ts';

const cases = [...new Set(fc.sample(expression, { seed: 2, numRuns: 450 }))].map((text) => {
  try {
    return { text, headers: parseFilter(text).headers, frame: buildFrame(choose(text), tag) };
  } catch (error) {
    if (!error.message.startsWith('no packet')) throw error;
    return { text };
  }
});
const built = cases.filter(({ frame }) => frame);
// Unless told "vlan", libpcap does not look behind a VLAN tag: the one difference that these expressions can meet.
const isComparable = (text, header) => header.vlan === 0n || text.startsWith('vlan');
const checked = built.filter(({ text, frame }) => isComparable(text, decodeFrame(frame)));
const pool = [
  ...built.map(({ frame }) => frame),
  ...fc.sample(buildableHeader, { seed: 3, numRuns: 200 }).map((header) => buildFrame(header, tag)),
];

test('libpcap accepts the frame built for each expression, and agrees on every other frame', () => {
  assert.ok(checked.length >= 300, `only ${checked.length} expressions can be satisfied`);
  const input = writePcap(pool.map((frame) => ({ frame })));
  const decoded = pool.map(decodeFrame);
  for (const { text, headers, frame } of cases) {
    const accepted = selectWithTcpdump(input, text);
    if (frame && isComparable(text, decodeFrame(frame))) {
      assert.ok(accepted.has(pool.indexOf(frame)), `libpcap rejects the frame for: ${text}`);
    } else if (frame) {
      assert.match(text, 'ether[12:2]', `a VLAN tag that nothing asked for: ${text}`);
    }
    const disputed = decoded.find(
      (header, index) => isComparable(text, header) && (headers?.has(header) ?? false) !== accepted.has(index),
    );
    assert.is(disputed && describeHeader(disputed), undefined, text);
  }
});

test('tcpdump finds the checksums right, after retagging too', () => {
  const frames = [...pool, ...pool.map((frame) => retagFrame(frame, { lab: 1, id: 2, replay: true }))];
  const { stdout } = execaSync('tcpdump', ['-nr-', '-vv', '-tt'], {
    input: writePcap(frames.map((frame) => ({ frame }))),
  });
  const entries = stdout.split(/\n(?=\d+\.000000 )/);
  assert.is(entries.length, frames.length);
  for (const [index, entry] of entries.entries()) {
    assert.not.match(entry, /bad (udp |icmp6 )?cksum|wrong icmp cksum|incorrect|truncated-ip/);
    const { ethType, ipProto } = decodeFrame(frames[index]);
    if (ethType !== 0x800n && ethType !== 0x86ddn) continue;
    if (ipProto === 6n) assert.match(entry, '(correct)');
    if (ipProto === 17n) assert.match(entry, 'udp sum ok');
    if (ipProto === 58n && ethType === 0x86ddn) assert.match(entry, 'icmp6 sum ok');
  }
});

test.run();
