import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stringify } from 'yaml';
import { analyze } from '../../../harness/analyze/analyze.ts';
import { selectWithTcpdump, writePcap } from '../../lib/packet/tcpdump.ts';
import { makeFolder } from '../cli/flowtree.ts';

const topology = { hosts: ['h1', 'h2'], switches: ['s1'], links: ['h1 -- s1', 'h2 -- s1'] };
const MACS = '000000000002 000000000001';
const udp = (port) => `c000 ${port} 0010 0000 0102030405060708`;
const ipv4 = (id, fragment, payload, options = '') =>
  `${MACS} 0800 ${options ? '46 00 0028' : '45 00 0024'} ${id} ${fragment} 4011 0000 0a000001 0a000002 ${options} ${payload}`;
const ip6 = (last) => `fd${last.padStart(30, '0')}`;
const records = [
  ipv4('0001', '4000', udp('0035')),
  ipv4('0002', '2000', udp('0050')),
  ipv4('0003', '00b9', udp('0050')),
  ipv4('0004', '0000', udp('0035'), '94040000'),
  `${MACS} 86dd 60000000 0010 1140 ${ip6('1')} ${ip6('2')} ${udp('0035')}`,
].map((hex) => ({ frame: Buffer.from(hex.replaceAll(' ', ''), 'hex') }));
const pcap = writePcap(records);

/** Every packet enters s1 from h1, and those in `delivered` leave it for h2. */
function analyzeWith(steps, options = {}, delivered = pcap, sent = pcap) {
  const folder = makeFolder({ 'net.yaml': stringify({ topology, ...(steps && { steps }) }) });
  const captures = Object.entries({ 's1-eth1.pcap': sent, 's1-eth2.pcap': delivered }).map(([name, bytes]) => {
    writeFileSync(join(folder, name), bytes);
    return join(folder, name);
  });
  return analyze(join(folder, 'net.yaml'), captures, options);
}

for (const packet of ['ip[6] & 0x40 != 0', 'ip[6:2] & 0x3fff = 0', 'udp[2:2] != 53', 'port 53', 'len > 50']) {
  test(`--packet and a step take as many packets as tcpdump for "${packet}"`, () => {
    const { size } = selectWithTcpdump(pcap, packet, []);
    assert.ok(size > 0 && size < records.length);
    assert.is(analyzeWith(undefined, { packet }).probes.length, size);
    const { probes } = analyzeWith([{ probe: { from: 'h1', to: 'h2', packet } }]);
    assert.is(probes.filter(({ step }) => step === 0).length, size);
  });
}

test('a step fails when only the IPv6 packets that it matches are dropped', () => {
  const steps = [{ probe: { from: 'h1', to: 'h2', packet: 'udp port 53', expect: { reaches: 'h2' } } }];
  assert.is(analyzeWith(steps).status, 'passed');
  assert.is(analyzeWith(steps, {}, writePcap(records.slice(0, -1))).status, 'failed');
});

test('arrives-as reads the bytes that arrived, and not those of a probe', () => {
  const judge = (packet) =>
    analyzeWith([{ probe: { from: 'h1', to: 'h2', packet, expect: { 'arrives-as': 'ip[6:2] & 0x3fff = 0' } } }]).status;
  assert.is(judge('ip and port 53'), 'passed');
  assert.is(judge('ip and port 80'), 'failed');
});

test('len is the length on the wire, and a filter that reads past the snap length says so', () => {
  const frame = Buffer.concat([records[0].frame, Buffer.alloc(30)]);
  frame.writeUInt16BE(986, 16);
  const cut = writePcap([{ frame, length: 1000 }, records[1]]);
  const analyzeCut = (packet, expect = {}) => analyzeWith([{ probe: { from: 'h1', packet, expect } }], {}, cut, cut);
  assert.is(analyzeWith(undefined, { packet: 'len = 1000' }, cut, cut).probes.length, 1);
  assert.is(analyzeCut('len = 1000', { 'arrives-as': 'len = 1000' }).status, 'passed');
  const packet = 'port 80 or udp[100] = 0';
  assert.match(analyzeWith(undefined, { packet }, cut, cut).warnings.join(), 'left out 1 packet where --packet reads');
  assert.throws(() => analyzeCut(packet), /no verdict: .* kept 80 of the 1000 bytes/);
  assert.match(analyzeCut('port 53', { 'arrives-as': packet }).probes[0].failures[0], 'cut too short to tell');
});

test.run();
