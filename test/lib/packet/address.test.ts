import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { formatIpv4, formatIpv6, formatMac, parseIpv4, parseIpv6, parseMac } from '../../../lib/packet/address.ts';

for (const [parse, format, bits, bad] of [
  [parseMac, formatMac, 48n, ['', '0:0:0:0:0', '0:0:0:0:0:100', 'g:0:0:0:0:0']],
  [parseIpv4, formatIpv4, 32n, ['', '10.1', '10.0.0.256', '10.0.0.1/8']],
  [parseIpv6, formatIpv6, 128n, ['', '1::2::3', 'fe80::1%eth0', '10.0.0.1', '::1.2.3', '12345::']],
]) {
  test(`${parse.name} reads what ${format.name} writes, and refuses bad text`, () => {
    const property = fc.property(fc.bigInt(0n, (1n << bits) - 1n), (value) => parse(format(value)) === value);
    fc.assert(property, { seed: 1 });
    for (const text of bad) assert.is(parse(text), undefined, text);
  });
}

test('an IPv6 address may end in IPv4 form', () => assert.is(parseIpv6('::1.2.3.4'), 0x01020304n));

test.run();
