import { parseIpv4, parseIpv6, parseMac } from '../packet/address.ts';
import { ETH_TYPE, IP_PROTO } from '../packet/protocols.ts';
import type { AppMatch } from './app-rule.ts';
import { OpenFlowError } from './openflow-error.ts';
import { OXM_BASIC, OXM_FIELD, VLAN_PRESENT } from './protocol.ts';
import { checkInteger, checkKeys, pack, padTo8, refuse } from './values.ts';

/** A prerequisite stands before the fields that need it, as OpenFlow asks. */
const FIELDS = [
  'inPort',
  'ethDst',
  'ethSrc',
  'ethType',
  'vlanId',
  'ipProto',
  'ipSrc',
  'ipDst',
  'srcPort',
  'dstPort',
] as const;

const MATCH_TYPE_OXM = 1;

/** The OXM number of each source field. The destination's is the next. */
const SOURCE_ADDRESS = new Map<unknown, number>([
  [ETH_TYPE.ip, 11],
  [ETH_TYPE.arp, 22],
  [ETH_TYPE.ip6, 26],
]);
const SOURCE_PORT = new Map<unknown, number>([
  [IP_PROTO.tcp, 13],
  [IP_PROTO.udp, 15],
  [IP_PROTO.sctp, 17],
]);

export function encodeMatch(match: AppMatch): Buffer {
  checkKeys('a match', match, FIELDS);
  const whole = fillPrerequisites(match);
  const fields = Buffer.concat(encodeFields(whole, whole));
  return padTo8(Buffer.concat([pack([2, MATCH_TYPE_OXM], [2, 4 + fields.length]), fields]));
}

export function fillPrerequisites(match: AppMatch): AppMatch {
  const address = match.ipSrc ?? match.ipDst;
  if (match.ethType !== undefined || (address ?? match.ipProto) === undefined) return match;
  return { ...match, ethType: String(address).includes(':') ? ETH_TYPE.ip6 : ETH_TYPE.ip };
}

/** One OXM entry for each field. `known` says which protocols the packet has. */
export function encodeFields(fields: AppMatch, known: AppMatch): Buffer[] {
  return FIELDS.filter((name) => fields[name] !== undefined).map((name) => encodeField(name, fields[name], known));
}

function encodeField(name: keyof AppMatch, value: unknown, { ethType, ipProto }: AppMatch): Buffer {
  switch (name) {
    case 'inPort':
      return encodeOxm(OXM_FIELD[name], 4, checkInteger(name, value, 0xffffffff));
    case 'ethDst':
    case 'ethSrc': {
      const mac = typeof value === 'string' ? parseMac(value) : undefined;
      if (mac === undefined) throw refuse(name, 'a MAC address such as "00:00:00:00:00:01"', value);
      return encodeOxm(OXM_FIELD[name], 6, mac);
    }
    case 'ethType':
      return encodeOxm(OXM_FIELD[name], 2, checkInteger(name, value, 0xffff));
    case 'vlanId':
      return encodeOxm(OXM_FIELD[name], 2, VLAN_PRESENT | checkInteger(name, value, 0xfff));
    case 'ipProto':
      if (ethType !== ETH_TYPE.ip && ethType !== ETH_TYPE.ip6) throw lacking(name, 'ethType 0x0800 or 0x86dd');
      return encodeOxm(OXM_FIELD[name], 1, checkInteger(name, value, 0xff));
    case 'ipSrc':
    case 'ipDst':
      return encodeAddress(name, value, ethType);
    case 'srcPort':
    case 'dstPort': {
      const source = SOURCE_PORT.get(ipProto);
      if (source === undefined) throw lacking(name, 'ipProto 6 (TCP), 17 (UDP) or 132 (SCTP)');
      return encodeOxm(name === 'srcPort' ? source : source + 1, 2, checkInteger(name, value, 0xffff));
    }
  }
}

function encodeAddress(name: 'ipSrc' | 'ipDst', value: unknown, ethType: number | undefined): Buffer {
  const source = SOURCE_ADDRESS.get(ethType);
  if (source === undefined) throw lacking(name, 'ethType 0x0800 (IPv4), 0x86dd (IPv6) or 0x0806 (ARP)');
  const [family, bits, parse] = ethType === ETH_TYPE.ip6 ? ['IPv6', 128, parseIpv6] : ['IPv4', 32, parseIpv4];
  const [, text = '', prefix = bits] = (typeof value === 'string' && /^([^/]+)(?:\/(\d{1,3}))?$/.exec(value)) || [];
  const address = parse(text);
  const freeBits = bits - Number(prefix);
  if (address === undefined || freeBits < 0) throw refuse(name, `an ${family} address or prefix`, value);
  const field = name === 'ipSrc' ? source : source + 1;
  if (freeBits === 0) return encodeOxm(field, bits / 8, address);
  const mask = (1n << BigInt(bits)) - (1n << BigInt(freeBits));
  return pack([2, OXM_BASIC], [1, (field << 1) | 1], [1, bits / 4], [bits / 8, address & mask], [bits / 8, mask]);
}

function encodeOxm(field: number, bytes: number, value: number | bigint): Buffer {
  return pack([2, OXM_BASIC], [1, field << 1], [1, bytes], [bytes, value]);
}

function lacking(name: string, prerequisite: string): OpenFlowError {
  return new OpenFlowError(`${name} needs ${prerequisite} in the match`);
}
