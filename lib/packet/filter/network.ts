import { TextError } from '../../input/problem.ts';
import { quote } from '../../input/wording.ts';
import { formatIpv4, formatIpv6, parseIpv4, parseIpv6 } from '../address.ts';
import { parseNumber, readNumber, type Token, type Tokens, unexpected } from './tokens.ts';

export interface Subnet {
  isIpv6: boolean;
  address: bigint;
  mask: bigint;
}

/** The address in `token`, with the `/length` or `mask` that follows it. Undefined when it holds no address. */
export function readNetwork(token: Token, tokens: Tokens, isNet: boolean): Subnet | undefined {
  const network = parseAddress(token.text, isNet);
  const next = tokens.peek();
  if (network === undefined || (next.text !== '/' && next.text !== 'mask')) return network;
  if (!isNet) throw new TextError('a host has no mask; write "net" before a network', next.offset);

  const { isIpv6, address } = network;
  const width = isIpv6 ? 128 : 32;
  let mask: bigint;
  if (tokens.take().text === '/') mask = makePrefixMask(readNumber(tokens.take(), 'a prefix length', width), width);
  else {
    const maskToken = tokens.take();
    const written = parseAddress(maskToken.text, true);
    if (written?.isIpv6 !== isIpv6) throw unexpected(maskToken, `a mask such as ${isIpv6 ? 'ffff::' : '255.255.0.0'}`);
    mask = written.address;
  }
  if ((address & mask) !== address) {
    const fix = (isIpv6 ? formatIpv6 : formatIpv4)(address & mask);
    throw new TextError(`${quote(token.text)} has bits set outside its mask; did you mean "${fix}"?`, token.offset);
  }
  return { isIpv6, address, mask };
}

/** The short form `10.1` is 10.1.0.0/16. */
function parseAddress(text: string, mayBeShort: boolean): Subnet | undefined {
  const ip6 = text.includes(':') ? parseIpv6(text) : undefined;
  if (ip6 !== undefined) return { isIpv6: true, address: ip6, mask: makePrefixMask(128, 128) };
  // To libpcap a lone `010` is octal, although the parts of a dotted address are decimal.
  const dotted = String(parseNumber(text) ?? text);
  const bytes = dotted.split('.').length;
  const address = parseIpv4(mayBeShort && bytes < 4 ? dotted + '.0'.repeat(4 - bytes) : dotted);
  return address === undefined ? undefined : { isIpv6: false, address, mask: makePrefixMask(bytes * 8, 32) };
}

function makePrefixMask(length: number, width: number): bigint {
  return ((1n << BigInt(length)) - 1n) << BigInt(width - length);
}
