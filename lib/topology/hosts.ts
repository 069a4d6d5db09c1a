import type { ProblemList } from '../input/problem-list.ts';
import { quote } from '../input/wording.ts';
import { formatIpv4, formatMac, parseMac } from '../packet/address.ts';
import { type Claim, reportCollisions } from './collisions.ts';
import { type Host, type HostPort, type Link, NO_ADDRESS } from './data-plane.ts';
import type { DraftAddresses, DraftHost, Written } from './draft.ts';
import { mapPortNumbers } from './host-ports.ts';
import { resolveRoutes } from './routes.ts';
import { familyOf, IPV4, IPV6, isInSubnet, prefixLengthOf, readIp } from './subnets.ts';

const FIRST_NETWORK = 10n << 24n;
const GROUP_BIT = 1n << 40n;

interface Reading {
  problems: ProblemList;
  ips: Claim[];
  macs: Claim[];
}

/** With `hasAllLinks` false, a port that seems to have no link is not reported. */
export function resolveHosts(drafts: DraftHost[], links: Link[], hasAllLinks: boolean, problems: ProblemList): Host[] {
  const reading: Reading = { problems, ips: [], macs: [] };
  const linked = mapPortNumbers(links);
  const hosts = drafts.map((draft, index): Host => {
    const numbers = listPortNumbers(draft, linked.get(draft.name.text) ?? [], hasAllLinks, problems);
    const { ports, isSound } = readPorts(draft, BigInt(index + 1), numbers, reading);
    const routes = isSound ? resolveRoutes(draft, ports, problems) : [];
    const { ip = NO_ADDRESS, ip6, mac = '' } = ports[0] ?? {};
    return {
      name: draft.name.text,
      ip,
      ...(ip6 && { ip6 }),
      mac,
      ...(ports.length > 1 && { ports }),
      ...(routes.length > 0 && { routes }),
      ...(draft.forwarding && { forwarding: true }),
    };
  });
  reportCollisions(reading.ips, { noun: 'IP address', canShare: true }, problems);
  reportCollisions(reading.macs, { noun: 'MAC address', canShare: false }, problems);
  return hosts;
}

export function stripPrefix(ip: string): string {
  return ip.replace(/\/.*/, '');
}

function listPortNumbers({ name, ports = [] }: DraftHost, linked: number[], hasAll: boolean, problems: ProblemList) {
  const numbers = new Set(linked);
  for (const { port, place } of ports) {
    if (!numbers.has(port) && hasAll && linked.length > 0) {
      const fix = `add one from ${quote(`${name.text}:${port}`)}, or remove the port`;
      problems.add(place, `port ${port} of ${quote(name.text)} has no link; ${fix}`);
    }
    numbers.add(port);
  }
  return numbers.size > 0 ? [...numbers].sort((a, b) => a - b) : [1];
}

/** `isSound` is false when an address is wrong, so that the subnets are not those the user meant. */
function readPorts(draft: DraftHost, number: bigint, numbers: number[], { problems, ips, macs }: Reading) {
  const declared = new Map(draft.ports?.map((port) => [port.port, port]));
  const ports: HostPort[] = [];
  let isSound = true;
  for (const [rank, port] of numbers.entries()) {
    const own: DraftAddresses = declared.get(port) ?? {};
    const written = rank === 0 ? joinFirstPort(draft, own, problems) : own;
    const hasDefault = rank === 0 && (declared.size === 0 || draft.isImported) && written.ip === undefined;
    const defaultMac = formatMac((BigInt(rank) << 24n) | number);
    const addresses: Pick<HostPort, 'ip' | 'ip6'> = {};
    if (hasDefault) {
      addresses.ip = `${formatIpv4(FIRST_NETWORK + number)}/${IPV4.prefix}`;
      ips.push({ owner: draft.name, value: stripPrefix(addresses.ip), written: undefined });
    }
    for (const family of [IPV4, IPV6]) {
      const source = written[family.key];
      if (!source) continue;
      const address = readIp(source, family, problems);
      // A wrong address is replaced by a placeholder, so that the filters that name this host can still be checked.
      addresses[family.key] = address ?? family.example;
      if (address && isSound) checkOverlap(draft, { ...source, text: address }, ports, problems);
      if (address) ips.push({ owner: draft.name, value: stripPrefix(address), written: source });
      isSound &&= address !== undefined;
    }
    const mac = written.mac ? readMac(written.mac, problems) : defaultMac;
    if (mac) macs.push({ owner: draft.name, value: mac, written: written.mac });
    ports.push({ port, ...addresses, mac: mac ?? defaultMac });
  }
  return { ports, isSound };
}

/** A host's own `ip`, `ip6` and `mac` are those of its first port. */
function joinFirstPort(host: DraftHost, port: DraftAddresses, problems: ProblemList): DraftAddresses {
  for (const key of ['ip', 'ip6', 'mac'] as const) {
    if (!host[key] || !port[key]) continue;
    problems.add(host[key].place, `a host's "${key}" is that of its first port, which has its own; keep one`);
  }
  return { ip: port.ip ?? host.ip, ip6: port.ip6 ?? host.ip6, mac: port.mac ?? host.mac };
}

function checkOverlap(host: DraftHost, { text, place }: Written, earlier: HostPort[], problems: ProblemList): void {
  const { key, bits } = familyOf(text);
  for (const { port, [key]: other } of earlier) {
    if (other === undefined) continue;
    const holder = `port ${port} of ${quote(host.name.text)}`;
    if (stripPrefix(other) === stripPrefix(text)) {
      problems.add(place, `${holder} already has the address ${stripPrefix(text)}; give this port another`);
      return;
    }
    const areSubnets = prefixLengthOf(text) < bits && prefixLengthOf(other) < bits;
    if (!areSubnets || !(isInSubnet(text, other) || isInSubnet(other, text))) continue;
    const fix = `give each port a subnet of its own, or this one the length /${bits}`;
    problems[host.isImported ? 'warn' : 'add'](place, `${text} overlaps ${other} on ${holder}; ${fix}`);
    return;
  }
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
