import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { writeChecksums } from '../../../lib/packet/checksum.ts';
import { decodeFrame, frameKey, loopKey } from '../../../lib/packet/decode.ts';
import { buildFrame } from '../../../lib/packet/frame.ts';
import { locateLayers } from '../../../lib/packet/layers.ts';
import { readTag, retagFrame } from '../../../lib/packet/tag.ts';
import { buildableHeader, choose, tag } from './samples.ts';

const build = (text) => Buffer.from(buildFrame(choose(text), tag));
const splice = (frame, at, cut, hex) =>
  Buffer.concat([frame.subarray(0, at), Buffer.from(hex, 'hex'), frame.subarray(at + cut)]);
const other = { lab: 7, id: 9, replay: true };

test('a frame gives back its header and its tag', () => {
  const property = fc.property(buildableHeader, (header) => {
    const frame = Buffer.from(buildFrame(header, tag));
    assert.ok(frame.length >= 64 + 4 * Number(header.vlan) && frame.length <= 366);
    assert.equal(decodeFrame(frame), header);
    const retagged = retagFrame(frame, other);
    assert.equal(retagged, buildFrame(header, other));
    assert.is(frameKey(retagged), frameKey(frame));
    assert.equal([readTag(frame), readTag(retagged)], [tag, other]);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('a frame cut anywhere still decodes, and has no tag', () => {
  for (const frame of ['vlan and ip6', 'arp', 'sctp', 'ether proto mpls'].map(build)) {
    for (let length = 0; length < frame.length; length++) {
      const cut = frame.subarray(0, length);
      assert.is(decodeFrame(cut).ethSrc, length < 12 ? 0n : 1n);
      assert.is(loopKey(cut).length, frameKey(cut).length);
      assert.is(readTag(cut), undefined);
    }
  }
});

test('IP options and inner VLAN tags are skipped', () => {
  assert.equal(decodeFrame(splice(splice(build('tcp'), 34, 0, '01010101'), 14, 1, '46')), choose('tcp'));
  const stacked = splice(build('vlan 10'), 16, 0, '81000014');
  assert.equal(decodeFrame(stacked), choose('vlan 10'));
  assert.is.not(frameKey(stacked), frameKey(splice(stacked, 19, 1, '15')));
});

test('only the loop key ignores TTLs', () => {
  const label = (hex, frame = build('tcp')) => splice(frame, 12, 2, `8847${hex}`);
  for (const [a, b] of [
    [build('ttl 5'), build('ttl 6')],
    [build('ip6 ttl 5'), build('ip6 ttl 6')],
    [label('00010140'), label('0001013f', build('ttl 5'))],
  ]) {
    assert.is.not(frameKey(a), frameKey(b));
    assert.is(loopKey(a), loopKey(b));
  }
  assert.is.not(loopKey(label('0001004000020140')), loopKey(label('0001004000030140')));
});

test('a quoted probe is no probe, but a rewritten one is', () => {
  const quote = (probe) => Buffer.concat([build('icmp[0] = 3').subarray(0, 42), probe.subarray(14)]);
  assert.is(readTag(quote(build('udp'))), undefined);
  assert.is(readTag(quote(build('icmp'))), undefined);
  assert.is(readTag(splice(build('icmp'), 34, 1, '00')), undefined);
  assert.is(readTag(splice(build('icmp6'), 54, 1, '81')), undefined);
  assert.equal(readTag(splice(build('icmp'), 34, 1, '0d')), tag);
});

// tcpdump does not check SCTP's checksum.
test('the SCTP checksum of 32 zero bytes is the CRC-32C of RFC 3720', () => {
  const frame = splice(Buffer.concat([build('sctp').subarray(0, 34), Buffer.alloc(32)]), 16, 2, '0034');
  writeChecksums(frame, locateLayers(frame));
  assert.is(frame.toString('hex', 42, 46), 'aa36918a');
});

test.run();
