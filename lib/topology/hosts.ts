import type { ProblemList } from '../input/problem-list.ts';
import { quote } from '../input/wording.ts';
import { formatIpv4, formatIpv6, formatMac, parseIpv4, parseIpv6, parseMac } from '../packet/address.ts';
import { type Claim, reportCollisions } from './collisions.ts';
import type { Host } from './data-plane.ts';
import type { DraftHost, Written } from './draft.ts';

const FIRST_NETWORK = 10n << 24n;
const GROUP_BIT = 1n << 40n;

const IPV4 = { name: 'IPv4', parse: parseIpv4, format: formatIpv4, bits: 32, prefix: 8, example: '10.0.0.1/8' };
const IPV6 = { name: 'IPv6', parse: parseIpv6, format: formatIpv6, bits: 128, prefix: 64, example: 'fd00::1/64' };

export function resolveHosts(drafts: DraftHost[], problems: ProblemList): Host[] {
  const ips: Claim[] = [];
  const macs: Claim[] = [];
  const hosts = drafts.map((draft, index): Host => {
    const number = BigInt(index + 1);
    const ip = draft.ip ? readIp(draft.ip, IPV4, problems) : `${formatIpv4(FIRST_NETWORK + number)}/${IPV4.prefix}`;
    const mac = draft.mac ? readMac(draft.mac, problems) : formatMac(number);
    const ip6 = draft.ip6 && readIp(draft.ip6, IPV6, problems);
    if (ip) ips.push({ owner: draft.name, value: stripPrefix(ip), written: draft.ip });
    if (mac) macs.push({ owner: draft.name, value: mac, written: draft.mac });
    // A wrong address is replaced by a placeholder, so that the filters that name this host can still be checked.
    return {
      name: draft.name.text,
      ip: ip ?? IPV4.example,
      ...(draft.ip6 && { ip6: ip6 ?? IPV6.example }),
      mac: mac ?? formatMac(number),
    };
  });
  reportCollisions(ips, { noun: 'IP address', canShare: true }, problems);
  reportCollisions(macs, { noun: 'MAC address', canShare: false }, problems);
  return hosts;
}

export function stripPrefix(ip: string): string {
  return ip.replace(/\/.*/, '');
}

function readIp({ text, place }: Written, family: typeof IPV4, problems: ProblemList): string | undefined {
  const [address = '', prefix = String(family.prefix), extra] = text.split('/');
  const value = family.parse(address);
  if (value === undefined || extra !== undefined || !/^\d+$/.test(prefix) || Number(prefix) > family.bits) {
    return problems.add(place, `${quote(text)} is not an ${family.name} address; write one like ${family.example}`);
  }
  return `${family.format(value)}/${Number(prefix)}`;
}

function readMac({ text, place }: Written, problems: ProblemList): string | undefined {
  const value = parseMac(text);
  const fix = 'write one like 02:00:00:00:00:01';
  if (value === undefined) return problems.add(place, `${quote(text)} is not a MAC address; ${fix}`);
  if (value === 0n || value & GROUP_BIT) {
    return problems.add(place, `a host cannot have the ${value ? 'multicast' : 'zero'} MAC address ${text}; ${fix}`);
  }
  return formatMac(value);
}
