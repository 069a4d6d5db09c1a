import { join } from 'node:path';
import { execaSync } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { decodeFrame } from '../../../lib/packet/decode.ts';
import { ETH_TYPE_NAMES, IP_PROTO_NAMES, SERVICES } from '../../../lib/packet/filter/names.ts';
import { buildFrame } from '../../../lib/packet/frame.ts';
import { readTag, retagFrame } from '../../../lib/packet/tag.ts';
import { makeFolder } from '../../harness/cli/flowtree.ts';
import { choose, tag } from './samples.ts';
import { writePcap } from './tcpdump.ts';

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);
/** RIP, RIPng, BFD, Geneve, LLMNR and Linux's VXLAN have no name in a filter. */
const UNNAMED_UDP_PORTS = [520, 521, 3784, 4784, 6081, 5355, 8472];
const ports = [
  ...[...SERVICES.values()].flatMap(({ port, only }) => (only ? [only] : ['tcp', 'udp']).map((it) => [it, port])),
  ...UNNAMED_UDP_PORTS.map((port) => ['udp', port]),
];
const overIp = [
  ...ports.flatMap(([transport, port]) => ['src', 'dst'].map((end) => `${transport} ${end} port ${port}`)),
  ...[...IP_PROTO_NAMES.values()].filter((it) => ![1, 2, 51, 58].includes(it)).map((it) => `proto ${it}`),
  'udp src port 68 and dst port 67',
  'udp src port 67 and dst port 68',
];
const untagged = [
  ...overIp.flatMap((text) => [`ip and ${text}`, `ip6 and ${text}`]),
  ...[...ETH_TYPE_NAMES.values()].map((type) => `ether proto ${type}`),
  ...['igmp', 'ip and ah'],
  ...range(0, 18).map((type) => `icmp[0] = ${type}`),
  ...[...range(1, 4), ...range(128, 137), 143].map((type) => `icmp6[0] = ${type}`),
];
const FILTERS = [...new Set(untagged.flatMap((text) => [text, `vlan and ${text}`]))];
const TAGS = [tag, { lab: 0, id: 0, replay: true }, { lab: 0xffffffff, id: 0x12345678, replay: false }];

function dissect(frames, fields) {
  const checks = ['ip.check_checksum', 'tcp.check_checksum', 'udp.check_checksum'].map((name) => `${name}:TRUE`);
  // Each probe stands alone, so none is to be read as a retransmission of another.
  const options = [...checks, 'sctp.checksum:CRC-32C', 'tcp.analyze_sequence_numbers:FALSE', 'sctp.tsn_analysis:FALSE'];
  const flags = [...options.flatMap((it) => ['-o', it]), '-Tfields', ...fields.flatMap((it) => ['-e', it])];
  const input = writePcap(frames.map((frame) => ({ frame })));
  const rows = execaSync('tshark', [
    '-n',
    '-r',
    join(makeFolder({ 'probes.pcap': input }), 'probes.pcap'),
    ...flags,
  ]).stdout.split('\n');
  assert.is(rows.length, frames.length);
  return rows.map((row) => row.split('\t'));
}

const ERROR = 0x800000;
const [CHECKSUM, MALFORMED] = [0x1000000, 0x7000000];

test('tshark finds no fault in a probe of any protocol or service that a filter can name', () => {
  const cases = FILTERS.flatMap((text) =>
    TAGS.map((it) => ({ text, frame: retagFrame(buildFrame(choose(text), tag), it) })),
  );
  const fields = ['frame.protocols', '_ws.malformed', '_ws.expert.severity', '_ws.expert.group', '_ws.expert.message'];
  const rows = dissect(
    cases.map(({ frame }) => frame),
    fields,
  );
  const faults = rows.flatMap(([protocols, malformed, severities, groups, message], index) => {
    const has = (list, ...values) => list.split(',').some((it) => values.includes(Number(it)));
    const isBad = malformed || has(severities, ERROR) || has(groups, CHECKSUM, MALFORMED);
    return isBad ? `${cases[index].text}: ${protocols}: ${message}` : [];
  });
  assert.equal([...new Set(faults)], []);
});

test('tshark reads each message as its protocol, and the tag is inside the IP packet', () => {
  const expected = Object.entries({
    ...{ 'udp port 67': 'dhcp', 'ip6 and udp port 547': 'dhcpv6', 'udp port 53': 'dns', 'udp port 5353': 'mdns' },
    ...{ 'udp port 123': 'ntp', 'udp port 161': 'snmp', 'udp port 520': 'rip', 'udp port 3784': 'bfd' },
    ...{ 'udp port 4789': 'vxlan:eth', 'tcp port 179': 'bgp', igmp: 'igmp', pim: 'pim', vrrp: 'vrrp' },
    ...{ 'proto 89': 'ospf', 'icmp6[0] = 1': 'icmpv6:ipv6' },
  });
  const frames = expected.map(([text]) => buildFrame(choose(text), tag));
  const rows = dissect(frames, ['frame.protocols', 'ip.len', 'ipv6.plen']);
  for (const [index, [protocols, ipBytes, ip6Bytes]] of rows.entries()) {
    assert.match(protocols, `:${expected[index][1]}`);
    assert.is(frames[index].length, ipBytes ? 14 + Number(ipBytes) : 54 + Number.parseInt(ip6Bytes, 10));
  }
});

test('such a probe keeps its header and its tag, and fits a capture', () => {
  for (const text of FILTERS) {
    const frame = buildFrame(choose(text), tag);
    assert.equal([decodeFrame(frame), readTag(frame)], [choose(text), tag], text);
    assert.ok(frame.length >= 64 && frame.length <= 366, text);
  }
});

test.run();
