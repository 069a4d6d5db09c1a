import fc from 'fast-check';
import { chooseHeader } from '../../../lib/packet/choose.ts';
import { BUILDABLE, parseFilter } from '../../../lib/packet/filter.ts';
import { FIELD_BITS, FIELDS } from '../../../lib/packet/header.ts';

export const h1 = { mac: '00:00:00:00:00:01', ip: '10.0.0.1' };
const h2 = { mac: '00:00:00:00:00:02', ip: '10.0.0.2' };
export const hosts = new Map(Object.entries({ h1, h2 }));
export const tag = { lab: 0xfedcba98, id: 0x80000001, replay: false };
export const choose = (text: string) => chooseHeader(parseFilter(text, hosts).headers, { from: h1, to: h2 });

export const anyHeader = fc.record(
  Object.fromEntries(FIELDS.map((field) => [field, fc.bigInt(0n, (1n << BigInt(FIELD_BITS[field])) - 1n)])),
);

export const buildableHeader = fc
  .tuple(
    anyHeader,
    fc.constantFrom(0x800n, 0x800n, 0x86ddn, 0x86ddn, 0x806n, 0x8035n, 0x88b5n, 0x8847n),
    fc.constantFrom(1n, 6n, 17n, 58n, 132n, 253n),
  )
  .map(([header, ethType, ipProto]) => BUILDABLE.pick({ ...header, ethType, ipProto }));

const oneOf = fc.constantFrom;
export const words = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(' '));
const direction = oneOf('', 'src', 'dst', 'src or dst', 'src and dst');
const port = oneOf('0', '22', '53', '80', '0x50', '0120', '1024', '49152', '65535', 'domain');
const ip = oneOf('10.0.0.1', '10.0.0.2', '10.1.2.3', '192.168.1.7', '224.0.0.5');
export const relation = oneOf('=', '==', '!=', '<', '<=', '>', '>=');
export const byte = oneOf('0', '1', '2', '8', '18', '64', '128', '255');

export const primitive = fc.oneof(
  oneOf('ip', 'ip6', 'arp', 'rarp', 'tcp', 'udp', 'sctp', 'icmp', 'icmp6', 'igmp', 'esp', 'pim', 'vrrp'),
  oneOf('broadcast', 'ether multicast', 'ip multicast', 'ip6 multicast', 'ether proto \\arp', 'ether proto 0x88cc'),
  words(oneOf('', 'ip', 'ip6'), 'proto', oneOf('1', '6', '\\udp', '47', '58', '132')),
  words('ether', direction, 'host', oneOf('00:00:00:00:00:01', '0:0:0:0:0:2', '02:AB:00:00:00:09')),
  words(oneOf('', 'ip', 'arp'), direction, 'host', ip),
  words(oneOf('src', 'dst'), ip, oneOf('or', 'and not'), ip),
  words(direction, 'net', oneOf('10', '10.1', '192.168.1', '10.0.0.0/30', '10.1.0.0 mask 255.255.0.0', '0.0.0.0/0')),
  words(oneOf('', 'ip6'), direction, oneOf('host fd00::2', 'host ::1', 'net 2001:db8::/32', 'net fd00::/8')),
  words(oneOf('', 'tcp', 'udp', 'sctp'), direction, oneOf('portrange 1-1023', 'portrange 2000-80', 'port 53')),
  words(oneOf('', 'tcp', 'udp'), direction, 'port', port, oneOf('', 'or 443', 'or (22 or 25)', 'and not 9')),
  words(direction, 'port', oneOf('http', 'ssh', 'ntp', '(80 or 53)', 'not 80')),
  words(
    oneOf('ip[8]', 'ip[1] & 0xfc', '(ip[1] & 0xfc) >> 2', 'ip[1] & 3', 'ip[9]', 'ip6[7]', 'ip6[0:2] >> 4 & 0xff'),
    relation,
    byte,
  ),
  words(
    oneOf('tcp[13]', 'tcp[12:2] & 0xfff', 'tcp[0:2]', 'udp[2:2]', 'icmp[icmpcode]', 'arp[6:2]', 'ether[0] & 1'),
    relation,
    byte,
  ),
  words(byte, relation, oneOf('ip[19]', 'ip[8] << 1 | 1', 'ip6[39]', 'ether[4 + 1]', 'ip6[40]', 'arp[27]')),
  oneOf('tcp[tcpflags] & (tcp-syn|tcp-ack) != 0', 'tcp[tcpflags] & tcp-rst = tcp-rst', 'ip[12:4] > 0x0a000001'),
  oneOf('icmp[icmptype] = icmp-echo', 'icmp[0] != 8', 'icmp6[icmp6type] = icmp6-echoreply', 'ether[12:2] > 0x806'),
  oneOf('(ip6 and tcp and ip6[53] & 4 != 0)', '(ip6 and udp and ip6[42:2] = 53)', 'ip[6:2] & 0x1fff = 0'),
);

const { chain } = fc.letrec((tie) => ({
  term: words(
    oneOf('', '', '', 'not', '!'),
    fc.oneof({ maxDepth: 2 }, primitive, primitive, words('(', tie('chain'), ')')),
  ),
  chain: fc
    .tuple(tie('term'), fc.array(words(oneOf('and', 'or', '&&', '||'), tie('term')), { maxLength: 2 }))
    .map(([first, rest]) => [first, ...rest].join(' ')),
}));

/** Expressions that libpcap reads as we do, which puts `vlan` first. */
export const expression = fc
  .oneof(
    { weight: 4, arbitrary: chain },
    { weight: 1, arbitrary: words(oneOf('vlan', 'vlan 10', 'vlan and ether[14] & 0xe0 = 0xa0'), 'and (', chain, ')') },
  )
  .map((text) => text.replace(/ +/g, ' ').trim());
