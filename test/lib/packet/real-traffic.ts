// Frames that flowtree would never build, and filters that no probe could be built for.
import fc from 'fast-check';
import { byte, primitive, relation, words } from './samples.ts';

const oneOf = fc.constantFrom;
const hex = (...choices) => oneOf(...choices).map((text) => [...Buffer.from(text, 'hex')]);
const join = (...parts) => fc.tuple(...parts).map((all) => all.flat());
const bytes = (count) =>
  fc.array(fc.oneof(oneOf(0, 1, 2, 8, 18, 64, 128, 255), fc.nat(255)), { minLength: count, maxLength: count });

const mac = hex('000000000001', '000000000002', '02ab00000009', 'ffffffffffff', '01005e000005');
const ip = hex('0a000001', '0a000002', '0a010203', 'c0a80107', 'e0000005');
const ip6 = hex(
  ...['fd00', '0000', '2001', 'ff02'].flatMap((top) => ['1', '2'].map((end) => top + end.padStart(28, '0'))),
  '20010db8'.padEnd(32, '0'),
);
const ports = hex('0000', '0016', '0035', '0050', '007b', '01bb', '0400', '0800', '8100', 'c000', 'ffff');
const protocol = hex('06', '06', '11', '11', '01', '3a', '84', '02', '2f', '32', '33', '67', '70');
const transport = join(ports, ports, bytes(8), hex('50', '50', '80'), bytes(51));
const fragment = hex('0000', '0000', '4000', '4000', '2000', '2001', '00b9');
const ipv4 = oneOf(5, 5, 5, 6, 8, 15, 0, 4).chain((size) =>
  join(
    hex('0800'),
    fc.constant([0x40 | size]),
    bytes(5),
    fragment,
    bytes(1),
    protocol,
    bytes(2),
    ip,
    ip,
    bytes(Math.max(0, size - 5) * 4),
    transport,
  ),
);
const ipv6 = join(
  hex('86dd'),
  hex('60', '6b'),
  bytes(5),
  fc.oneof(
    join(protocol, bytes(1), ip6, ip6),
    join(hex('2c', '2c', '00', '2b', '3c'), bytes(1), ip6, ip6, protocol, hex('000000', '000001', '0005a8'), bytes(4)),
  ),
  transport,
);
const arp = join(hex('0806', '8035'), hex('000108000604'), hex('0001', '0002', '0101'), mac, ip, mac, ip, bytes(40));
const llc = join(
  hex('0026', '05dc', '0005'),
  hex('4242', '0606', 'e0e0', 'ffff', 'fe01', 'aaaa030000008137', 'aaaa03080007809b'),
  bytes(60),
);
const other = join(hex('88cc', '8847', '8137', '809b', '05dd'), bytes(60));
const tag = join(hex('8100', '8100', '88a8', '9100'), hex('000a', 'a00a', '1014', '0000'));
const tags = fc.oneof({ weight: 4, arbitrary: fc.constant([]) }, { weight: 2, arbitrary: tag }, join(tag, tag));
const whole = join(mac, mac, tags, fc.oneof(ipv4, ipv4, ipv4, ipv6, ipv6, arp, llc, other));

/** A frame with its original length: whole, cut by a snap length, short on the wire, or noise. */
export const record = fc
  .oneof(
    { weight: 6, arbitrary: whole.map((all) => [all, all.length]) },
    {
      weight: 2,
      arbitrary: fc
        .tuple(whole, fc.nat(70), fc.nat(1400))
        .map(([all, kept, more]) => [all.slice(0, kept), all.length + more]),
    },
    fc.tuple(whole, fc.nat(70)).map(([all, kept]) => [all.slice(0, kept), Math.min(kept, all.length)]),
    fc
      .nat(80)
      .chain(bytes)
      .map((all) => [all, all.length]),
  )
  .map(([all, length]) => ({ frame: Uint8Array.from(all), length }));

const layer = oneOf(
  'ether',
  'link',
  'ip',
  'ip',
  'ip6',
  'arp',
  'rarp',
  'tcp',
  'udp',
  'sctp',
  'icmp',
  'icmp6',
  'igmp',
  'pim',
  'vrrp',
);
// libpcap takes an offset for the operand itself, and so refuses `<< ip[32]` and `/ ip[0]`.
const shift = oneOf('1', '4', 'ip[8]', 'ether[20]', 'len');
const { sum } = fc.letrec((tie) => ({
  operand: fc.oneof(
    { maxDepth: 2 },
    words(layer, '[', fc.integer({ min: 1, max: 44 }).map(String), oneOf('', ':1', ':2', ':4'), ']'),
    oneOf('1', '2', '4', '15', 'len', 'ip[1]', 'ether[20]'),
    words(layer, '[ (', tie('sum'), ') & 31', oneOf('', ':2'), ']'),
    words(oneOf('', '-'), '(', tie('sum'), ')'),
  ),
  sum: fc
    .tuple(
      tie('operand'),
      fc.array(fc.oneof(words(oneOf(...'+-*/%&|^'), tie('operand')), words(oneOf('+', '<<', '>>'), shift)), {
        maxLength: 2,
      }),
    )
    .map(([first, rest]) => [first, ...rest].join(' ')),
}));

const condition = fc.oneof(
  { weight: 5, arbitrary: primitive },
  { weight: 2, arbitrary: words(sum, relation, fc.oneof(byte, sum)) },
  oneOf('vlan', 'vlan', 'vlan 10', 'vlan 20', 'vlan 0'),
  words(oneOf('less', 'greater', 'len =', 'len - 14 >', 'length <'), oneOf('60', '74', '98', '118', '1000')),
  words('ether proto', oneOf('0x42', '6', '0xe0', '0xfe', '5', '1501', '0x809b', '0x80f3', '0x8100', '0x88a8')),
  oneOf(
    'ah',
    'ip6 proto 44',
    'ip6 proto 0',
    'ip[6] & 0x40 != 0',
    'ip[6:2] & 0x3fff = 0',
    'udp[2:2] != 53',
    'ip[0] & 15 > 5',
    'tcp[(tcp[12] & 0xf0) >> 2:2] > 255',
    'ip[2:2] - ((ip[0]&0xf)<<2) - ((tcp[12]&0xf0)>>2) != 0',
  ),
);

export const { captureFilter } = fc.letrec((tie) => ({
  term: words(
    oneOf('', '', 'not'),
    fc.oneof({ maxDepth: 2 }, condition, condition, words('(', tie('captureFilter'), ')')),
  ),
  captureFilter: fc
    .tuple(tie('term'), fc.array(words(oneOf('and', 'or'), tie('term')), { maxLength: 2 }))
    .map(([first, rest]) => [first, ...rest].join(' ')),
}));
