import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { compareWithProbe } from '../../../lib/capture/resemble.ts';
import { buildFrame } from '../../../lib/packet/frame.ts';
import { buildableHeader, choose, tag } from '../packet/samples.ts';

test('a probe that is cut anywhere, and then padded, is still known', () => {
  const change = [fc.integer({ min: 18, max: 400 }), fc.nat(40), fc.constantFrom(0, 0xa5)] as const;
  const property = fc.property(buildableHeader, ...change, (header, length, padding, fill) => {
    const probe = buildFrame(header, tag);
    const copy = Buffer.concat([probe.subarray(0, length), Buffer.alloc(padding, fill)]);
    assert.is(compareWithProbe(copy, probe), 'same');
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('an answer to a probe is not like it', () => {
  const answers = { arp: { ipProto: 2n }, icmp: { srcPort: 0n }, tcp: { tcpFlags: 0x14n }, 'udp dst port 53': {} };
  for (const [text, change] of Object.entries(answers)) {
    const asked = choose(text);
    const { ethDst, ethSrc, ipDst, ipSrc, dstPort, srcPort } = asked;
    const ports = text === 'icmp' ? {} : { srcPort: dstPort, dstPort: srcPort };
    const answer = { ...asked, ethSrc: ethDst, ethDst: ethSrc, ipSrc: ipDst, ipDst: ipSrc, ...ports, ...change };
    const frame = buildFrame(answer, tag).fill(1, -20);
    assert.is.not(compareWithProbe(frame, buildFrame(asked, tag)), 'same', text);
  }
});

test.run();
