import { suggest } from '../../input/suggest.ts';
import { parseIpv4, parseIpv6, parseMac } from '../../packet/address.ts';
import { type FieldSpec, fillBits } from './fields.ts';
import { cut, quoteSpan, refuse, type Span, splitAt } from './words.ts';

export interface Masked {
  value: bigint;
  mask: bigint;
}

const ADDRESSES = {
  mac: { parse: readMac, label: 'a MAC address', example: '00:00:00:00:00:01' },
  ipv4: { parse: readIpv4, label: 'an IPv4 address', example: '10.0.0.1' },
  ipv6: { parse: parseIpv6, label: 'an IPv6 address', example: '2001:db8::1' },
};

/** From bit 0 up. */
const FLAGS = {
  'tcp-flags': ['fin', 'syn', 'rst', 'psh', 'ack', 'urg', 'ece', 'cwr', 'ns', '[200]', '[400]', '[800]'],
  'ct-state': ['new', 'est', 'rel', 'rpl', 'inv', 'trk', 'snat', 'dnat'],
  'tunnel-flags': ['oam'],
};

const FRAGMENTS = new Map<string, Masked>([
  ['no', { value: 0n, mask: 3n }],
  ['yes', { value: 1n, mask: 1n }],
  ['first', { value: 1n, mask: 3n }],
  ['later', { value: 3n, mask: 3n }],
  ['not_later', { value: 0n, mask: 2n }],
]);

/** The value of any field but a port, with its mask. `name` is what the user called the field. */
export function readValue(span: Span, spec: FieldSpec, name: string): Masked {
  if (span.text === '') refuse(span, `${name} has no value; write one right after it, with no space`);
  const { format } = spec;
  if (format === 'fragment') {
    const fix = `use one of ${[...FRAGMENTS.keys()].join(', ')}`;
    return FRAGMENTS.get(span.text.toLowerCase()) ?? refuse(span, `${name} cannot be ${quoteSpan(span)}; ${fix}`);
  }
  if (format === 'packet-type') return readPacketType(span);
  if (format === 'tcp-flags' || format === 'ct-state' || format === 'tunnel-flags') {
    if (!/^\d/.test(span.text)) return readFlags(span, FLAGS[format], spec.bits);
  }
  const address = format === 'mac' || format === 'ipv4' || format === 'ipv6' ? format : undefined;
  const [head, tail] = splitAt(span, '/');
  const value = address ? readAddress(head, address) : readInteger(head, name, spec.bits);
  const all = fillBits(spec.bits);
  let mask = all;
  if (tail) mask = address ? readAddressMask(tail, address, spec.bits) : readInteger(tail, 'the mask', spec.bits);
  if (tail && spec.exact && mask !== all) refuse(tail, `${name} takes no mask; give an exact value`);
  if (spec.name === 'nw_tos' && value % 4n !== 0n) {
    refuse(span, `${name} must be a multiple of 4, as its low two bits are ECN; use ip_dscp or nw_ecn`);
  }
  if (spec.name === 'arp_op' && value > 255n) refuse(span, `Open vSwitch keeps 8 bits of ${name}; use 0 to 255`);
  return { value: value & mask, mask };
}

/** A decimal or hexadecimal number that fits the bits. */
export function readInteger(span: Span, name: string, bits: number): bigint {
  const { text } = span;
  if (!/^(0[xX][\da-fA-F]+|[1-9]\d*|0*[0-7])$/.test(text)) {
    if (/^\d+$/.test(text))
      refuse(span, `Open vSwitch reads ${quoteSpan(span)} as octal; drop the leading 0, or write 0x`);
    const cause = text === '' ? `${name} has no value` : `${quoteSpan(span)} is not a number`;
    refuse(span, `${cause}; write ${name} in decimal, or in hexadecimal after 0x`);
  }
  const value = BigInt(text);
  if (value >> BigInt(bits)) refuse(span, `${quoteSpan(span)} is too large for ${name}; use 0 to ${fillBits(bits)}`);
  return value;
}

function readAddress(span: Span, format: keyof typeof ADDRESSES): bigint {
  const { parse, label, example } = ADDRESSES[format];
  return parse(span.text) ?? refuse(span, `${quoteSpan(span)} is not ${label}; write one like ${example}`);
}

function readAddressMask(span: Span, format: keyof typeof ADDRESSES, bits: number): bigint {
  if (format === 'mac' || !/^\d*$/.test(span.text)) return readAddress(span, format);
  const length = Number(span.text);
  if (span.text === '' || length > bits) refuse(span, `${quoteSpan(span)} is not a prefix length; use 0 to ${bits}`);
  return fillBits(length) << BigInt(bits - length);
}

/** Open vSwitch takes a leading zero in a match, but not in `mod_nw_dst`. */
function readIpv4(text: string): bigint | undefined {
  return /\b0\d/.test(text) ? undefined : parseIpv4(text);
}

/** Open vSwitch takes colons only, and bytes of one digit. */
function readMac(text: string): bigint | undefined {
  if (!/^[\da-f]{1,2}(:[\da-f]{1,2}){5}$/i.test(text)) return undefined;
  return parseMac(text.length === 17 ? text : text.replace(/\b\w\b/g, '0$&'));
}

/** `+syn-ack` matches the flags it names; `syn|ack` matches all of them. */
function readFlags(span: Span, names: string[], bits: number): Masked {
  if (!/^(([+-][^+|-]+)+|[^+|-]+(\|[^+|-]+)*)$/.test(span.text)) {
    refuse(span, `${quoteSpan(span)} is not a list of flags; write each with its sign, as in +${names[0]}`);
  }
  let value = 0n;
  let mask = 0n;
  for (const { 0: flag, index } of span.text.matchAll(/[^+|-]+/g)) {
    const here = cut(span, index, index + flag.length);
    const position = names.indexOf(flag);
    if (position < 0)
      refuse(here, `unknown flag ${quoteSpan(here)}${suggest(flag, names) || `; use ${names.join(', ')}`}`);
    const bit = 1n << BigInt(position);
    if (mask & bit) refuse(here, `flag ${flag} is given twice; keep one`);
    mask |= bit;
    if (span.text[index - 1] !== '-') value |= bit;
  }
  return { value, mask: /^[+-]/.test(span.text) ? mask : fillBits(bits) };
}

function readPacketType(span: Span): Masked {
  if (/^\(0,(0x)?0\)$/.test(span.text)) return { value: 0n, mask: 0n };
  return refuse(span, "a lab's ports carry Ethernet only; write packet_type=(0,0), or leave it out");
}
