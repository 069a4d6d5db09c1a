import { TextError } from '../../input/problem.ts';
import { suggest } from '../../input/suggest.ts';
import { quote } from '../../input/wording.ts';
import { type Addresses, parseAddresses, parseMac } from '../address.ts';
import { ANY_IP, PROTOCOLS, TAGGED, WITH_IPV4_ADDRESSES, WITH_PORTS, whereOneOf } from '../buildable.ts';
import { HeaderSet } from '../header-set.ts';
import { ETH_TYPE } from '../protocols.ts';
import { ETH_TYPE_NAMES, IP_PROTO_NAMES, SERVICES, tabulate } from './names.ts';
import { readNetwork } from './network.ts';
import { readNumber, type Token, type Tokens, unexpected } from './tokens.ts';

/** The words before a value, as in `tcp dst port 80`. A later value that has none inherits them. */
export interface Qualifiers {
  protocol?: string | undefined;
  direction?: string | undefined;
  type: string;
}

export type Hosts = ReadonlyMap<string, Addresses>;

const HEADERS_BY_PROTOCOL = tabulate(PROTOCOLS);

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

/** Reads one value, and gives the headers that have it where its qualifiers say. */
export function parseValue(tokens: Tokens, qualifiers: Qualifiers, hosts: Hosts): HeaderSet {
  const { type, protocol } = qualifiers;
  const token = tokens.take();
  const within = HEADERS_BY_PROTOCOL.get(protocol ?? '') ?? HeaderSet.all;
  if (type === 'vlan') return TAGGED.and(whereOneOf('vlanId', readNumber(token, 'a VLAN id', 4095)));
  if (type === 'ttl') return within.and(ANY_IP).and(whereOneOf('ttl', readNumber(token, 'a TTL', 255)));
  if (type === 'dscp') return within.and(ANY_IP).and(whereOneOf('dscp', readNumber(token, 'a DSCP', 63)));
  if (type === 'port' || type === 'portrange') return within.and(matchPorts(token, qualifiers));
  if (type === 'proto' && protocol === 'ether') {
    const ethType = readNamedNumber(token, 'an Ethernet type', 0xffff, ETH_TYPE_NAMES);
    return ethType === ETH_TYPE.vlan ? TAGGED : whereOneOf('ethType', ethType);
  }
  if (type === 'proto') {
    return within.and(ANY_IP).and(whereOneOf('ipProto', readNamedNumber(token, 'a protocol', 255, IP_PROTO_NAMES)));
  }
  return protocol === 'ether'
    ? matchMac(token, qualifiers, hosts)
    : within.and(matchIp(token, tokens, qualifiers, hosts));
}

function matchMac(token: Token, { direction }: Qualifiers, hosts: Hosts): HeaderSet {
  const name = removeEscape(token);
  const mac = parseMac(hosts.get(name)?.mac ?? name.replace(/[-.]/g, ':'));
  if (mac === undefined) {
    throw unexpected(token, 'a host or a MAC address such as 00:00:00:00:00:01', suggest(name, hosts.keys()));
  }
  return matchSides(direction, (side) => HeaderSet.where(`eth${side}`, mac));
}

function matchIp(token: Token, tokens: Tokens, { type, protocol, direction }: Qualifiers, hosts: Hosts): HeaderSet {
  const matchIpv4 = (address: bigint, mask?: bigint): HeaderSet =>
    WITH_IPV4_ADDRESSES.and(matchSides(direction, (side) => HeaderSet.where(`ip${side}`, address, mask)));
  const matchIpv6 = (address: bigint, mask?: bigint): HeaderSet =>
    PROTOCOLS.ip6.and(matchSides(direction, (side) => HeaderSet.where(`ip6${side}`, address, mask)));

  const host = type === 'host' ? hosts.get(removeEscape(token)) : undefined;
  if (host) {
    const { ip, ip6 } = parseAddresses(host);
    return matchIpv4(ip).or(matchIpv6(ip6));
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
  return (network.isIpv6 ? matchIpv6 : matchIpv4)(network.address, network.mask);
}

function matchPorts(token: Token, { type, protocol, direction }: Qualifiers): HeaderSet {
  const name = removeEscape(token);
  const ends = type === 'portrange' && !SERVICES.has(name) ? name.split('-') : [name];
  if (ends.length > 2 || ends.includes(''))
    throw unexpected(token, type === 'port' ? 'a port' : 'a range such as 1-1023');
  if (type === 'port' && /^\d+-\d+$/.test(name)) throw unexpected(token, 'one port', '; write "portrange" for a range');
  const ports = ends.map((text) => SERVICES.get(text)?.port ?? readPort({ ...token, text }));
  const [first, last] = [ends[0], ends.at(-1)].map((text) => SERVICES.get(text ?? '')?.only);
  const only = first === last ? first : undefined;
  if (only && protocol && protocol !== only) {
    throw new TextError(`${quote(name)} is a ${only} service; write ${ports.join('-')} for ${protocol}`, token.offset);
  }
  const [lo, hi] = [BigInt(Math.min(...ports)), BigInt(Math.max(...ports))];
  const matches = matchSides(direction, (side) => HeaderSet.range(side === 'Src' ? 'srcPort' : 'dstPort', lo, hi));
  return (only ? PROTOCOLS[only] : WITH_PORTS).and(matches);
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

function matchSides(direction: string | undefined, match: (side: 'Src' | 'Dst') => HeaderSet): HeaderSet {
  if (direction === 'src') return match('Src');
  if (direction === 'dst') return match('Dst');
  return direction === 'and' ? match('Src').and(match('Dst')) : match('Src').or(match('Dst'));
}

/** A backslash keeps a name from being read as a keyword. */
function removeEscape({ text }: Token): string {
  return text.startsWith('\\') ? text.slice(1) : text;
}
