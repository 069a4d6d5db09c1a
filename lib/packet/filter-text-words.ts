import { formatIpv4, formatIpv6, formatMac } from './address.ts';
import { FIELD_BITS, type Field, type Header } from './header.ts';
import { isIcmp, nameNetwork, nameTransport } from './protocols.ts';

/** A part of a filter. The empty text holds for every packet. */
export interface Phrase {
  text: string;
  /** The operator outside all parentheses. */
  joiner?: 'and' | 'or';
}

const ETH_WORDS: Record<string, string> = { 2048: 'ip', 2054: 'arp', 32821: 'rarp', 34525: 'ip6' };

export function joinPhrases(joiner: 'and' | 'or', phrases: Phrase[]): Phrase {
  const parts = phrases.filter(({ text }) => text !== '');
  if (parts.length <= 1) return parts[0] ?? { text: '' };
  // `and` and `or` bind equally, so a mixture always gets parentheses.
  const texts = parts.map((part) => (part.joiner && part.joiner !== joiner ? `(${part.text})` : part.text));
  return { text: texts.join(` ${joiner} `), joiner };
}

export function negatePhrase({ text, joiner }: Phrase): Phrase {
  if (joiner) return { text: `not (${text})` };
  return { text: text.startsWith('not ') ? text.slice('not '.length) : `not ${text}` };
}

export function fillField(field: Field): bigint {
  return (1n << BigInt(FIELD_BITS[field])) - 1n;
}

/** Whether packets with the protocols of `kind` have the field. */
export function hasField(kind: Header, field: Field): boolean {
  const { network, transport } = nameLayers(kind);
  if (field === 'vlanId' || field === 'vlanPriority') return kind.vlan === 1n;
  if (field === 'ipProto') return network !== undefined;
  if (field === 'ipSrc' || field === 'ipDst') return network === 'ip' || network === 'arp';
  if (field === 'ip6Src' || field === 'ip6Dst') return network === 'ip6';
  if (field === 'srcPort' || field === 'dstPort') return transport !== undefined;
  if (field === 'tcpFlags') return transport === 'tcp';
  return !['dscp', 'ecn', 'ttl'].includes(field) || network === 'ip' || network === 'ip6';
}

/** `field & mask` is `value`, in the words for packets with the protocols of `kind`. */
export function spellMatch(kind: Header, field: Field, value: bigint, mask = fillField(field)): Phrase {
  const isExact = mask === fillField(field);
  const side = field.endsWith('Src') ? 'src' : 'dst';
  if (field === 'ipSrc' || field === 'ipDst' || field === 'ip6Src' || field === 'ip6Dst') {
    const format = FIELD_BITS[field] === 32 ? formatIpv4 : formatIpv6;
    if (isExact) return { text: `${side} host ${format(value)}` };
    const bits = mask.toString(2).padStart(FIELD_BITS[field], '0');
    const size = bits.includes('01') ? ` mask ${format(mask)}` : `/${bits.indexOf('0')}`;
    return { text: `${side} net ${format(value)}${size}` };
  }
  if (field === 'ethSrc' || field === 'ethDst') {
    if (isExact) return { text: `ether ${side} ${formatMac(value)}` };
    if (side === 'dst' && mask === 1n << 40n) return { text: value ? 'multicast' : 'not multicast' };
    const at = side === 'dst' ? 0 : 6;
    const high = compareBits(`ether[${at}:4]`, value >> 16n, mask >> 16n);
    return joinPhrases('and', [high, compareBits(`ether[${at + 4}:2]`, value & 0xffffn, mask & 0xffffn)]);
  }
  if (field === 'vlan') return { text: value ? 'vlan' : 'not vlan' };
  const word = isExact ? spellWord(kind, field, value) : undefined;
  if (word) return { text: word };
  const { bytes, shift, isWhole } = locate(kind, field);
  if (isExact && isWhole) return { text: `${bytes} = ${value}` };
  const place = field === 'tcpFlags' && mask <= 0xffn && bytes.startsWith('tcp') ? 'tcp[tcpflags]' : bytes;
  return joinPhrases('and', [announceTag(bytes), compareBits(place, value << shift, mask << shift)]);
}

/** Both ends are included. Not for addresses. */
export function spellRange(kind: Header, field: Field, lo: bigint, hi: bigint): Phrase {
  if (lo === hi) return spellMatch(kind, field, lo);
  if (field.endsWith('Port') && !isIcmp(nameLayers(kind).transport)) {
    return { text: `${field.slice(0, 3)} portrange ${lo}-${hi}` };
  }
  const { bytes, shift, isWhole } = locate(kind, field);
  const place = isWhole ? bytes : `${bytes}${shift ? ` >> ${shift}` : ''} & ${fillField(field)}`;
  const ends = [lo > 0n ? `${place} >= ${lo}` : '', hi < fillField(field) ? `${place} <= ${hi}` : ''];
  return joinPhrases('and', [announceTag(bytes), ...ends.map((text) => ({ text }))]);
}

function spellWord(kind: Header, field: Field, value: bigint): string | undefined {
  const { network, transport } = nameLayers(kind);
  if (field === 'ethType') return ETH_WORDS[String(value)] ?? `ether proto 0x${value.toString(16)}`;
  if (field === 'ipProto' && network !== 'arp') return nameTransport(network, Number(value)) ?? `proto ${value}`;
  if (field.endsWith('Port') && !isIcmp(transport)) return `${field.slice(0, 3)} port ${value}`;
  if (field === 'vlanId') return `vlan ${value}`;
  return field === 'ttl' || field === 'dscp' ? `${field} ${value}` : undefined;
}

/** The bytes that hold a field, and how far up in them it lies. */
function locate(kind: Header, field: Field): { bytes: string; shift: bigint; isWhole: boolean } {
  const { network, transport } = nameLayers(kind);
  const whole = (bytes: string) => ({ bytes, shift: 0n, isWhole: true });
  const part = (bytes: string, shift: bigint) => ({ bytes, shift, isWhole: false });
  const isIpv6 = network === 'ip6';
  if (field === 'vlanId' || field === 'vlanPriority') return part('ether[14:2]', field === 'vlanId' ? 0n : 13n);
  if (field === 'ethType') return whole(kind.vlan ? 'ether[16:2]' : 'ether[12:2]');
  if (field === 'ipProto' && network === 'arp') return whole(`${ETH_WORDS[String(kind.ethType)]}[6:2]`);
  if (field === 'ipProto') return whole(isIpv6 ? 'ip6[6]' : 'ip[9]');
  if (field === 'ttl') return whole(isIpv6 ? 'ip6[7]' : 'ip[8]');
  if (field === 'dscp') return isIpv6 ? part('ip6[0:2]', 6n) : part('ip[1]', 2n);
  if (field === 'ecn') return isIpv6 ? part('ip6[1]', 4n) : part('ip[1]', 0n);
  if (field === 'tcpFlags') return part(isIpv6 ? 'ip6[52:2]' : 'tcp[12:2]', 0n);
  const isSource = field === 'srcPort';
  if (isIcmp(transport)) return whole(`${transport}[${transport}${isSource ? 'type' : 'code'}]`);
  return whole(isIpv6 ? `ip6[${isSource ? 40 : 42}:2]` : `${transport}[${isSource ? 0 : 2}:2]`);
}

/** Returns the word `vlan` if these bytes are in or behind the tag, since the parser needs it before them. */
function announceTag(bytes: string): Phrase {
  return { text: /^ether\[1[46]/.test(bytes) ? 'vlan' : '' };
}

function compareBits(bytes: string, value: bigint, mask: bigint): Phrase {
  const spell = (number: bigint) => (number < 10n ? `${number}` : `0x${number.toString(16)}`);
  return { text: mask === 0n ? '' : `${bytes} & ${spell(mask)} = ${spell(value)}` };
}

function nameLayers({ ethType, ipProto }: Header) {
  const network = nameNetwork(Number(ethType));
  return { network, transport: nameTransport(network, Number(ipProto)) };
}
