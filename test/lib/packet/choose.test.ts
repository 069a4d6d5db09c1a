import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { chooseHeader } from '../../../lib/packet/choose.ts';
import { describeHeader } from '../../../lib/packet/describe.ts';
import { parseFilter } from '../../../lib/packet/filter.ts';
import { choose, h1 } from './samples.ts';

for (const [text, expected] of [
  ['', 'tcp 10.0.0.1:49152 > 10.0.0.2:9 ttl 64 (00:00:00:00:00:01 > 00:00:00:00:00:02)'],
  ['port 80 and vlan 10', 'vlan 10 tcp 10.0.0.1:49152 > 10.0.0.2:80 ttl 64'],
  ['vlan or udp', 'udp 10.0.0.1:49152 > 10.0.0.2:9'],
  ['not tcp and not udp', 'icmp 10.0.0.1 > 10.0.0.2 type 8 code 0'],
  ['not ip', 'arp request 10.0.0.1 > 10.0.0.2'],
  ['ip6', 'tcp [fd00::1]:49152 > [fd00::2]:9'],
  ['net 10.1.0.0/16', 'tcp 10.0.0.1:49152 > 10.1.0.2:9'],
  ['not dst host h2', 'tcp 10.0.0.1:49152 > 10.0.0.101:9'],
  ['(tcp and dst 10.9.9.9) or udp', 'udp 10.0.0.1:49152 > 10.0.0.2:9'],
  ['ip[8] < 5', 'tcp 10.0.0.1:49152 > 10.0.0.2:9 ttl 4'],
  ['tcp[13] & tcp-rst != 0', 'tcp 10.0.0.1:49152 > 10.0.0.2:9 flags rst+ack'],
]) {
  test(`chooses for "${text}"`, () => assert.is(describeHeader(choose(text)).slice(0, expected.length), expected));
}

test('with no receiver, a packet is for everyone unless the filter says otherwise', () => {
  const describe = (text) => describeHeader(chooseHeader(parseFilter(text).headers, { from: h1 }));
  assert.match(describe('udp'), '255.255.255.255:9 ttl 64 (00:00:00:00:00:01 > ff:ff:ff:ff:ff:ff)');
  assert.match(describe('dst net 10.1 and not broadcast'), '10.1.0.1:9 ttl 64 (00:00:00:00:00:01 > 02:00:00:00:00:01)');
});

test.run();
