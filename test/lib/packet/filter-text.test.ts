import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { BUILDABLE, parseFilter } from '../../../lib/packet/filter.ts';
import { describeExample, describeHeaders } from '../../../lib/packet/filter-text.ts';
import { ZERO_HEADER } from '../../../lib/packet/header.ts';
import { HeaderSet } from '../../../lib/packet/header-set.ts';

const read = (text) => parseFilter(text).headers;

const PLAIN = [
  'tcp',
  'arp',
  'not vlan',
  'vlan 10',
  'tcp or udp',
  'dst port 53',
  'tcp and src net 10.1.2.0/24 and dst port 8080',
  'tcp and not (dst port 22 or dst port 80)',
  'udp and dst portrange 1000-2000',
  'ip and not dst net 10.0.0.0/8',
  'dst net 2001:db8::/32',
  'icmp[icmptype] = 8',
  'ether dst 00:00:00:00:00:02',
  'tcp and not (src net 10.1.0.0/16 and dst port 22)',
  'ip[8] <= 1',
];
for (const text of PLAIN) test(`writes ${text}`, () => assert.is(describeHeaders(read(text)), text));

const CONDITIONS = [
  ...PLAIN,
  ...['ip', 'ip6', 'rarp', 'sctp', 'icmp6', 'proto 47', 'ether proto 0x88cc', 'vlan', 'multicast', 'broadcast'],
  ...['ttl 3', 'dscp 46', 'ip[1] & 3 = 1', 'ip6[7] > 9', 'ip6[1] >> 4 & 3 = 2', 'arp[6:2] = 2', 'ip[9] > 100'],
  ...['host 10.0.0.1', 'src net 10.0.0.1 mask 255.0.0.255', 'src fd00::1', 'port 0', 'tcp[2:2] & 1 = 1'],
  ...['tcp[tcpflags] & tcp-syn != 0', 'ip6[52:2] & 0x110 = 16', 'icmp6[icmp6code] < 4', 'ether[6] & 2 = 2'],
  ...['vlan and ether[14] >> 5 = 3', 'vlan and ether[14:2] & 0xfff < 100', 'ether[12:2] > 0x9000'],
];
const steps = fc.array(fc.tuple(fc.constantFrom('and', 'or', 'minus'), fc.constantFrom(...CONDITIONS)), {
  maxLength: 4,
});

test('a description is exact, and an example is a part that holds its member', () => {
  let [described, total] = [0, 0];
  const property = fc.property(fc.constantFrom(...CONDITIONS), steps, fc.boolean(), (first, rest, startsFromFirst) => {
    const set = rest.reduce((sum, [operator, text]) => sum[operator](read(text)), read(first));
    const text = describeHeaders(set, startsFromFirst ? parseFilter(first) : undefined);
    if (set.isEmpty()) return assert.is(text, undefined);
    total++;
    if (text !== undefined) described++;
    if (process.env.SHOW) console.log(first, rest.join(' '), '\n   =>', text);
    assert.ok(text === undefined || read(text).equals(set), text);
    const member = set.pick({ ...ZERO_HEADER, ethType: 0x86ddn, ipProto: 17n, ttl: 64n });
    const example = read(describeExample(set, member));
    assert.ok(example.has(member) && example.minus(set).isEmpty());
  });
  fc.assert(property, { seed: 5, numRuns: 200 });
  assert.ok(described > total * 0.95, `${described} of ${total}`);
});

test('everything has words too, and a filter that names hosts is not repeated', () => {
  assert.ok(read(describeHeaders(HeaderSet.all)).equals(BUILDABLE));
  const within = parseFilter('ip dst h2', new Map([['h2', { mac: '00:00:00:00:00:02', ip: '10.0.0.2' }]]));
  assert.is(describeHeaders(within.headers, within), 'ip and dst host 10.0.0.2');
});

test('a set of many scattered parts has only an example', () => {
  const parts = Array.from({ length: 300 }, (_, n) => read(`src host 10.0.${n % 200}.${n >> 1} and dst port ${n * 7}`));
  const set = read('tcp').minus(HeaderSet.union(parts));
  assert.is(describeHeaders(set), undefined);
  assert.ok(describeExample(set, set.pick({ ...ZERO_HEADER, ethType: 0x0800n, dstPort: 9n })).length < 60);
});

test.run();
