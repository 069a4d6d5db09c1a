import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { CaptureFile } from '../../../harness/agent/capture-file.ts';
import { analyze } from '../../../harness/analyze/analyze.ts';
import { readCapture } from '../../../lib/capture/read-capture.ts';
import { buildFrame } from '../../../lib/packet/frame.ts';
import { ZERO_HEADER } from '../../../lib/packet/header.ts';
import { encodeCapturedPacket, encodeCaptureHeader, encodeNote } from '../../../lib/render/pcapng.ts';
import { makeFolder } from '../cli/flowtree.ts';

const IP = { ethType: 0x800n, ipSrc: 0x0a000001n, ipDst: 0x0a000002n, ttl: 64n };
const KINDS = {
  tcp: { ...IP, ipProto: 6n, dstPort: 22n },
  udp: { ...IP, ipProto: 17n, dstPort: 5000n },
  icmp: { ...IP, ipProto: 1n, srcPort: 8n },
  arp: { ...IP, ethType: 0x806n, ipProto: 1n, ttl: 0n },
  tcp6: { ethType: 0x86ddn, ip6Src: (0xfd00n << 112n) + 1n, ip6Dst: (0xfd00n << 112n) + 2n, ipProto: 6n, dstPort: 22n },
  other: { ethType: 0x88b5n },
};
const probe = (kind, id = 1, lab = 1) =>
  Buffer.from(buildFrame({ ...ZERO_HEADER, ethSrc: 1n, ethDst: 2n, ...KINDS[kind] }, { lab, id, replay: false }));
const ordinary = (kind, fill = 7) => probe(kind).fill(fill, probe(kind).length - 20);
const withVlan = (frame) => Buffer.concat([frame.subarray(0, 12), Buffer.of(0x81, 0, 0, 10), frame.subarray(12)]);

/** A pcap file of `[microseconds, frame]`. */
function pcap(records, snap = 65535) {
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const parts = records.flatMap(([us, frame]) => [
    words(Math.floor(us / 1e6), us % 1e6, Math.min(snap, frame.length), frame.length),
    frame.subarray(0, snap),
  ]);
  return Buffer.concat([words(0xa1b2c3d4, 0x40002, 0, 0, snap, 1), ...parts]);
}

const SINGLE = 'topology: { generate: single, size: 2 }\n';
const expecting = (expect, packet = 'ip') =>
  `${SINGLE}steps: [probe: { from: h1, to: h2, packet: ${packet}, expect: { ${expect} } }]`;

function run(files, lab = SINGLE, options = {}) {
  const folder = makeFolder({ 'lab.yaml': lab, ...files });
  return analyze(
    join(folder, 'lab.yaml'),
    Object.keys(files).map((name) => join(folder, name)),
    options,
  );
}
const ports = (first, second) => ({ 's1-eth1.pcap': first, 's1-eth2.pcap': second });
const outcomes = ({ probes }) => probes.map(({ from, outcome }) => `${from} ${outcome}`);
const failures = ({ steps }) => steps.flatMap((step) => step.failures).join();

test('a probe whose tag a VLAN pushed past the snap length was delivered, and does not pass as dropped', () => {
  const frame = probe('tcp6');
  const report = run(
    ports(pcap([[0, frame]], 96), pcap([[100, withVlan(frame)]], 96)),
    expecting('outcome: dropped', 'ip6'),
  );
  assert.equal([report.status, outcomes(report)], ['failed', ['h1 delivered']]);
});

test('a lone packet is followed by its headers, whichever file is cut', () => {
  for (const frame of [probe('tcp'), probe('udp'), probe('icmp'), ordinary('udp'), ordinary('icmp')]) {
    const snap = frame[23] === 6 ? 54 : 44;
    for (const [first, second] of [
      [snap, 200],
      [200, snap],
      [snap, snap + 4],
    ])
      assert.equal(outcomes(run(ports(pcap([[0, frame]], first), pcap([[100, frame]], second)))), ['h1 delivered']);
  }
});

test('where what is left fits two probes, or is less than the headers, there is no verdict', () => {
  const [first, second] = [probe('tcp', 1), probe('tcp', 2)];
  const causes = { 60: 'which probe it is', 40: 'which probe it is', 20: 'which packet it is' };
  for (const [snap, cause] of Object.entries(causes)) {
    const files = ports(
      pcap([
        [0, first],
        [1000, second],
      ]),
      pcap([[1100, second]], Number(snap)),
    );
    assert.throws(
      () => run(files),
      new RegExp(`no verdict: .*s1-eth2.pcap has a snap length that kept ${snap} of a frame's 74 bytes.*${cause}`),
    );
  }
  assert.throws(() => run(ports(pcap([[0, first]]), pcap([[100, first]], 40))), /cuts into its headers/);
});

test('any snap lengths give the outcomes of the whole capture, or no verdict', () => {
  const snap = fc.oneof(fc.integer({ min: 10, max: 100 }), fc.constant(200));
  const sent = fc.array(fc.tuple(fc.constantFrom(...Object.keys(KINDS)), fc.boolean()), { minLength: 1, maxLength: 3 });
  let judged = 0;
  const property = fc.property(
    sent,
    snap,
    snap,
    fc.boolean(),
    fc.boolean(),
    (packets, first, second, isTagged, pushes) => {
      // Ordinary packets differ from the first byte of their payload, or in TCP's sequence number.
      const frames = packets.map(([kind], index) => {
        if (isTagged) return probe(kind, index + 1);
        const at = { tcp: 41, tcp6: 61, udp: 42, icmp: 42, arp: 27, other: 30 }[kind];
        return ordinary(kind).fill(index + 1, at, at + 1);
      });
      const entering = frames.map((frame, index) => [index * 1000, frame]);
      const leaving = entering
        .filter((_, index) => packets[index][1])
        .map(([us, frame]) => [us + 100, pushes ? withVlan(frame) : frame]);
      let report: ReturnType<typeof run>;
      try {
        report = run(ports(pcap(entering, first), pcap(leaving, second)), SINGLE, { untagged: true });
      } catch (error) {
        return assert.match(error.message, /^no verdict: .*snap length/);
      }
      judged++;
      assert.equal(
        outcomes(report),
        packets.map(([, isDelivered]) => (isDelivered ? 'h1 delivered' : 'h1 dropped')),
      );
    },
  );
  fc.assert(property, { seed: 1, numRuns: 600 });
  assert.ok(judged > 250, `only ${judged} had a verdict`);
});

test('a cut frame that is recorded as whole is known by its IP length', () => {
  const frame = probe('tcp');
  assert.equal(outcomes(run(ports(pcap([[0, frame]]), pcap([[100, frame.subarray(0, 60)]])))), ['h1 delivered']);
});

test('a probe does not pass as dropped beside a cut frame that may be its copy in a tunnel', () => {
  const frame = probe('tcp');
  const tunnelled = Buffer.concat([probe('udp').subarray(0, 42), Buffer.alloc(8), frame]);
  tunnelled.writeUInt16BE(tunnelled.length - 14, 16);
  const judge = (us, other) => run(ports(pcap([[0, frame]]), pcap([[us, other]], 110)), expecting('outcome: dropped'));
  assert.match(failures(judge(100, tunnelled)), /cannot be judged.*snap length that kept 110/);
  assert.is(judge(2e6, tunnelled).status, 'passed');
  assert.is(judge(100, tunnelled.fill(7, 100)).status, 'passed');
});

test('a check sequence, a trailer or padding at one port does not hide the packet', () => {
  const grow = (frame, bytes, fill) => Buffer.concat([frame, Buffer.alloc(bytes, fill)]);
  const short = ordinary('other').subarray(0, 24);
  const pairs = [
    [probe('arp'), grow(probe('arp'), 4, 9)],
    [probe('udp'), grow(probe('udp'), 16, 9)],
    [short, grow(short, 36, 0)],
  ];
  for (const [sent, seen] of pairs)
    assert.equal(outcomes(run(ports(pcap([[0, sent]]), pcap([[100, seen]])))), ['h1 delivered']);
});

test('"dropped" and "avoids" pass only where the captures have no gap', () => {
  const frame = ordinary('udp');
  const sent = pcap([[0, frame]]);
  const gaps = {
    'no capture covers s1:2': { 's1-eth1.pcap': sent },
    's1-eth2.pcap is cut off': ports(sent, pcap([[100, frame]]).subarray(0, -1)),
    'at other ports 3.0 s apart': ports(sent, pcap([[3e6, frame]])),
  };
  for (const lab of [expecting('outcome: dropped'), expecting('outcome: dropped, avoids: h2')]) {
    assert.is(run(ports(sent, pcap([])), lab).status, 'passed');
    for (const [cause, files] of Object.entries(gaps))
      assert.match(failures(run(files, lab)), new RegExp(`cannot be judged.*${cause}`));
  }
  const third = expecting('avoids: h3').replace('size: 2', 'size: 3');
  assert.match(failures(run(ports(sent, pcap([[100, frame]])), third)), 'no capture covers s1:3');
});

test('"reaches" passes over a gap only with a warning that a copy may have left unseen', () => {
  const frame = ordinary('udp');
  const files = ports(pcap([[0, frame]]), pcap([[100, frame]]));
  const lab = expecting('reaches: [h2]');
  assert.equal(run(files, lab).warnings, []);
  const partial = run(files, lab.replace('size: 2', 'size: 3'));
  assert.is(partial.status, 'passed');
  assert.match(partial.warnings.join(), /step at line \d+ holds only for the copies that were seen.*covers s1:3/);
});

test('a receiver whose clock is behind is not taken for the sender', () => {
  const [first, second] = [ordinary('udp', 1), ordinary('udp', 2)];
  const report = run(
    ports(
      pcap([
        [1000, first],
        [5000, second],
      ]),
      pcap([[4000, second]]),
    ),
    expecting('outcome: dropped'),
  );
  assert.equal([report.status, outcomes(report)], ['failed', ['h1 dropped', 'h1 delivered']]);
});

const header = (...names) => encodeCaptureHeader(names.map((name) => ({ name, description: '' })));
const seen = (interfaceIndex, seconds, frame) =>
  encodeCapturedPacket({ interfaceIndex, outgoing: false, seconds, nanoseconds: 0, frame, wireBytes: frame.length });

test('two interfaces may cover a port in turn, but not at once', () => {
  const twice = (seconds) => ({
    'all.pcapng': Buffer.concat([
      header('s1:1', 's1-eth1', 's1:2'),
      seen(0, 1, probe('udp')),
      seen(1, seconds, probe('udp', 2)),
    ]),
  });
  assert.equal(outcomes(run(twice(2))), ['h1 dropped', 'h1 dropped']);
  assert.throws(() => run(twice(1)), /cover s1:1 at the same time/);
});

test("when mergecap joins two runs, one's notes are not taken for the other's", async () => {
  const note = encodeNote({ lab: 1, id: 1, isLost: true, isCut: false, packetIns: [], packetOuts: [] });
  const cwd = makeFolder({
    a: Buffer.concat([header('s1:1', 's1:2'), seen(0, 1, probe('udp', 1, 1)), note]),
    b: Buffer.concat([header('s1:1', 's1:2'), seen(0, 2, probe('tcp', 1, 2))]),
  });
  await execa('mergecap', ['-w', 'both', 'a', 'b'], { cwd });
  assert.equal(
    run({ 'both.pcapng': readFileSync(join(cwd, 'both')) }).probes.map(({ packet }) => packet),
    ['tcp'],
  );
});

/** A run's capture in which `frame` enters and is not seen again. */
function writeOwnCapture(frame) {
  const cwd = makeFolder({ 'lab.yaml': expecting('outcome: dropped') });
  const file = new CaptureFile(
    join(cwd, 'own'),
    ['s1:1', 's1:2'].map((name) => ({ name, description: '' })),
  );
  const add = (seconds, frame) => {
    file.add({ interfaceIndex: 0, outgoing: false, seconds, nanoseconds: 0, frame, wireBytes: frame.length });
    file.flush();
  };
  add(1, frame);
  return { cwd, file, add, judge: (name, options = {}) => analyze(join(cwd, 'lab.yaml'), [join(cwd, name)], options) };
}

test('a copy that has lost its notes says so, and proves no drop', async () => {
  const { cwd, file, add, judge } = writeOwnCapture(probe('udp', 1));
  file.addNote({ lab: 1, id: 1, isLost: true, isCut: false, packetIns: [], packetOuts: [] });
  add(2, probe('udp', 2));
  await execa('editcap', ['-t', '5', 'own', 'shifted'], { cwd });
  await execa('editcap', ['-B', '2000-01-01 00:00:00', 'own', 'filtered'], { cwd });
  for (const name of ['own', 'shifted']) assert.equal([judge(name).status, judge(name).probes.length], ['passed', 1]);
  assert.match(failures(judge('filtered')), /cannot be judged.*lost its run's notes/);
  assert.match(judge('filtered').warnings.join(), "lost its run's notes");
});

test("a run's capture that left out other traffic proves the drop of a probe, but of no other packet", () => {
  const [tagged, untagged] = [writeOwnCapture(probe('udp')), writeOwnCapture(ordinary('udp'))];
  assert.is(untagged.judge('own').status, 'passed');
  for (const { file } of [tagged, untagged]) file.mark('omitsTraffic');
  assert.is(tagged.judge('own').status, 'passed');
  assert.match(failures(untagged.judge('own')), /cannot be judged.*lacks some of the frames/);
});

test('a capture written by cddb40d opens with its notes', () => {
  const [lab, capture] = ['lab.yaml', 'capture.pcapng'].map((name) => join(import.meta.dirname, 'released', name));
  const packetIn = { switch: 's1', inPort: 1 };
  assert.equal(readCapture(readFileSync(capture)).notes, [
    { id: 1, isLost: false, isCut: false, packetIns: [packetIn], packetOuts: [{ ...packetIn, outputs: ['flood'] }] },
  ]);
  const { status, probes } = analyze(lab, [capture], {});
  assert.equal([status, probes[0].tree.map(({ node }) => node)], ['passed', ['h1', 's1', 'h2']]);
});

test.run();
