import { TextError } from '../../input/problem.ts';
import { suggest } from '../../input/suggest.ts';
import { quote } from '../../input/wording.ts';
import { type Addresses, parseAddresses, parseMac } from '../address.ts';
import { ETH_TYPE_NAMES, IP_PROTO_NAMES, SERVICES, tabulate } from './names.ts';
import { readNetwork, type Subnet } from './network.ts';
import type { Primitive } from './syntax.ts';
import { readNumber, type Token, type Tokens, unexpected } from './tokens.ts';

/** The words before a value, as in `tcp dst port 80`. A later value that has none inherits them. */
export interface Qualifiers {
  protocol?: string | undefined;
  direction?: string | undefined;
  type: string;
}

export type Hosts = ReadonlyMap<string, Addresses>;

/** The protocols that may stand before each type. */
export const TYPES = tabulate({
  host: ['ether', 'ip', 'ip6', 'arp', 'rarp'],
  net: ['ip', 'ip6', 'arp', 'rarp'],
  port: ['tcp', 'udp', 'sctp'],
  portrange: ['tcp', 'udp', 'sctp'],
  proto: ['ether', 'ip', 'ip6'],
  ttl: ['ip', 'ip6'],
  dscp: ['ip', 'ip6'],
});

/** `0200.0000.0001`, or the same without dots. */
const UNPAIRED_MAC = /^(\w\w)(\w\w)\.?(\w\w)(\w\w)\.?(\w\w)(\w\w)$/;

/** Reads the one value that its qualifiers call for. */
export function parseValue(tokens: Tokens, qualifiers: Qualifiers, hosts: Hosts): Primitive {
  const { type, protocol, direction } = qualifiers;
  const token = tokens.take();
  if (type === 'vlan') return { kind: type, id: readNumber(token, 'a VLAN id', 4095) };
  if (type === 'ttl') return { kind: type, protocol, value: readNumber(token, 'a TTL', 255) };
  if (type === 'dscp') return { kind: type, protocol, value: readNumber(token, 'a DSCP', 63) };
  if (type === 'port' || type === 'portrange') return readPorts(token, qualifiers);
  if (type === 'proto' && protocol === 'ether') {
    return { kind: 'ethType', value: readNamedNumber(token, 'an Ethernet type', 0xffff, ETH_TYPE_NAMES) };
  }
  if (type === 'proto') {
    return { kind: 'ipProto', protocol, value: readNamedNumber(token, 'a protocol', 255, IP_PROTO_NAMES) };
  }
  if (protocol === 'ether') return { kind: 'mac', direction, mac: readMac(token, hosts) };
  return { kind: 'address', protocol, direction, networks: readNetworks(token, tokens, qualifiers, hosts) };
}

function readMac(token: Token, hosts: Hosts): bigint {
  const name = removeEscape(token);
  const pairs = UNPAIRED_MAC.exec(name)?.slice(1) ?? name.split(/[-.]/);
  const mac = parseMac(hosts.get(name)?.mac ?? pairs.join(':'));
  if (mac === undefined) {
    throw unexpected(token, 'a host or a MAC address such as 00:00:00:00:00:01', suggest(name, hosts.keys()));
  }
  return mac;
}

/** The name of a host stands for both its addresses. */
function readNetworks(token: Token, tokens: Tokens, { type, protocol }: Qualifiers, hosts: Hosts): Subnet[] {
  const host = type === 'host' ? hosts.get(removeEscape(token)) : undefined;
  if (host) {
    const { ip, ip6 } = parseAddresses(host);
    return [
      { isIpv6: false, address: ip, mask: 2n ** 32n - 1n },
      { isIpv6: true, address: ip6, mask: 2n ** 128n - 1n },
    ];
  }
  const network = readNetwork(token, tokens, type === 'net');
  if (network === undefined) {
    if (type === 'net') throw unexpected(token, 'a network such as 10.0.0.0/8');
    const advice = parseMac(token.text) === undefined ? suggest(token.text, hosts.keys()) : '; put "ether" before it';
    throw unexpected(token, hosts.size > 0 ? 'a host or an IP address' : 'an IP address', advice);
  }
  if (protocol !== undefined && network.isIpv6 !== (protocol === 'ip6')) {
    throw unexpected(token, `an ${network.isIpv6 ? 'IPv4' : 'IPv6'} address after "${protocol}"`);
  }
  return [network];
}

function readPorts(token: Token, { type, protocol, direction }: Qualifiers): Primitive {
  const name = removeEscape(token);
  const ends = type === 'portrange' && !SERVICES.has(name) ? name.split('-') : [name];
  if (ends.length > 2 || ends.includes(''))
    throw unexpected(token, type === 'port' ? 'a port' : 'a range such as 1-1023');
  if (type === 'port' && /^\d+-\d+$/.test(name)) throw unexpected(token, 'one port', '; write "portrange" for a range');
  // libpcap reads the ends of a range as decimal, even with a leading zero.
  const spellings = ends.length === 2 ? ends.map((text) => text.replace(/^0+(?=\d)/, '')) : ends;
  const ports = spellings.map((text) => SERVICES.get(text)?.port ?? readPort({ ...token, text }));
  const [first, last] = [ends[0], ends.at(-1)].map((text) => SERVICES.get(text ?? '')?.only);
  const only = first === last ? first : undefined;
  if (only && protocol && protocol !== only) {
    throw new TextError(`${quote(name)} is a ${only} service; write ${ports.join('-')} for ${protocol}`, token.offset);
  }
  return { kind: 'ports', protocol: only ?? protocol, direction, lo: Math.min(...ports), hi: Math.max(...ports) };
}

function readPort(token: Token): number {
  if (/^\d/.test(token.text)) return readNumber(token, 'a port', 0xffff);
  throw unexpected(token, 'a port number or a known service', suggest(token.text, SERVICES.keys()));
}

function readNamedNumber(token: Token, what: string, max: number, names: ReadonlyMap<string, number>): number {
  if (/^\d/.test(token.text)) return readNumber(token, what, max);
  const value = names.get(removeEscape(token));
  if (value === undefined) throw unexpected(token, `${what}, by name or number`, suggest(token.text, names.keys()));
  return value;
}

/** A backslash keeps a name from being read as a keyword. */
function removeEscape({ text }: Token): string {
  return text.startsWith('\\') ? text.slice(1) : text;
}
