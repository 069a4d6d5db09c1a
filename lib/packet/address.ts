import ipaddr from 'ipaddr.js';

const HEX_BYTES = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

/** A host's addresses, without prefix lengths. */
export interface Addresses {
  mac: string;
  ip: string;
  ip6?: string;
}

/** Six hexadecimal bytes joined by colons. */
export function parseMac(text: string): bigint | undefined {
  if (!/^[0-9a-f]{1,2}(:[0-9a-f]{1,2}){5}$/i.test(text)) return undefined;
  return BigInt(text.split(':').reduce((value, byte) => value * 256 + Number.parseInt(byte, 16), 0));
}

export function formatMac(mac: bigint): string {
  const value = Number(mac);
  const hex = (shift: number) => HEX_BYTES[(value / shift) & 255];
  return `${hex(2 ** 40)}:${hex(2 ** 32)}:${hex(2 ** 24)}:${hex(2 ** 16)}:${hex(2 ** 8)}:${hex(1)}`;
}

/** Four decimal bytes joined by dots. A leading zero does not mean octal, as in libpcap and Open vSwitch. */
export function parseIpv4(text: string): bigint | undefined {
  if (!/^\d{1,3}(\.\d{1,3}){3}$/.test(text)) return undefined;
  const bytes = text.split('.').map(Number);
  if (bytes.some((byte) => byte > 255)) return undefined;
  return BigInt(bytes.reduce((value, byte) => value * 256 + byte, 0));
}

export function formatIpv4(ip: bigint): string {
  const value = Number(ip);
  return `${value >>> 24}.${(value >>> 16) & 255}.${(value >>> 8) & 255}.${value & 255}`;
}

export function parseIpv6(text: string): bigint | undefined {
  if (!/^[0-9a-f:.]{2,45}$/i.test(text)) return undefined;
  const hex = spellDottedTailInHex(text);
  if (hex === undefined || !ipaddr.IPv6.isValid(hex)) return undefined;
  return ipaddr.IPv6.parse(hex).parts.reduce((value, part) => (value << 16n) | BigInt(part), 0n);
}

export function formatIpv6(ip: bigint): string {
  const parts = Array.from({ length: 8 }, (_, index) => Number((ip >> BigInt(112 - 16 * index)) & 0xffffn));
  return new ipaddr.IPv6(parts).toRFC5952String();
}

/** A host's addresses as numbers. With no IPv6 address, 10.0.0.N has fd00::N; no two IPv4 addresses share one. */
export function parseAddresses(host: Addresses): { mac: bigint; ip: bigint; ip6: bigint } {
  const mac = parseMac(host.mac);
  const ip = parseIpv4(host.ip);
  const ip6 = host.ip6 === undefined ? (0xfd00n << 112n) | ((ip ?? 0n) ^ 0x0a000000n) : parseIpv6(host.ip6);
  if (mac === undefined || ip === undefined || ip6 === undefined) {
    throw new RangeError(`expected bare addresses, with no prefix length, not ${JSON.stringify(host)}`);
  }
  return { mac, ip, ip6 };
}

/** ipaddr.js reads `::1.2.3.4` as `::ffff:1.2.3.4`, which is another address. */
function spellDottedTailInHex(text: string): string | undefined {
  if (!text.includes('.')) return text;
  const start = text.lastIndexOf(':') + 1;
  const tail = parseIpv4(text.slice(start));
  if (tail === undefined) return undefined;
  return `${text.slice(0, start)}${(tail >> 16n).toString(16)}:${(tail & 0xffffn).toString(16)}`;
}
