import type { ProblemList } from '../input/problem-list.ts';
import { listWords, quote } from '../input/wording.ts';
import type { HostPort, Route } from './data-plane.ts';
import type { DraftHost, Written } from './draft.ts';
import { nameHostDevice } from './host-ports.ts';
import { type Family, familyOf, isInSubnet, subnetOf } from './subnets.ts';

const ROUTE = /^(?<to>\S+)(?:\s+via\s+(?<via>\S+))?(?:\s+(?:port|dev)\s+(?<by>\S+))?$/;
const ROUTE_BY_FIRST = /^(?<to>\S+)\s+(?:port|dev)\s+(?<by>\S+)\s+via\s+(?<via>\S+)$/;
const LINK_LOCAL = 'fe80::/10';

type Words = Partial<Record<'to' | 'via' | 'by', string>>;

interface Owner {
  name: string;
  ports: HostPort[];
  /** Reports a mistake in the route that is being read. */
  refuse(message: string): undefined;
}

/** A host's gateways and routes, each with the port by which it leaves. */
export function resolveRoutes(host: DraftHost, ports: HostPort[], problems: ProblemList): Route[] {
  const routes = new Map<string, Route>();
  const add = ({ text, place }: Written, words: Words | undefined, noun: string) => {
    // An imported file worked without a route that its kernel refused, so it loses only that route.
    const refuse = (message: string) => void problems[host.isImported ? 'warn' : 'add'](place, message);
    const name = host.name.text;
    if (!words?.via && !words?.by) {
      return refuse(`${quote(text)} is not a route; write one like "10.0.3.0/24 via 10.0.2.1" or "default port 2"`);
    }
    const route = readRoute(words, noun, { name, ports, refuse });
    if (route && routes.has(route.to)) return refuse(`${quote(name)} already has a route to ${route.to}; keep one`);
    return route && routes.set(route.to, route);
  };
  for (const gateway of host.gateways ?? []) add(gateway, { to: 'default', via: gateway.text }, 'gateway');
  for (const route of host.routes ?? []) {
    add(route, (ROUTE.exec(route.text.trim()) ?? ROUTE_BY_FIRST.exec(route.text.trim()))?.groups, 'next hop');
  }
  return [...routes.values()];
}

function readRoute({ to: target = '', via: hop, by }: Words, noun: string, owner: Owner): Route | undefined {
  const family = familyOf(target === 'default' ? (hop ?? '') : target);
  const to = readDestination(target, family, owner);
  const named = by === undefined ? undefined : findPort(by, owner);
  if (to === undefined || (by !== undefined && !named)) return undefined;
  const attached = owner.ports.find(({ [family.key]: own }) => own !== undefined && subnetOf(own) === to);
  if (attached) {
    return owner.refuse(`${to} is the subnet of port ${attached.port} of ${quote(owner.name)}; it needs no route`);
  }
  if (named && family.key === 'ip6' && named.ip6 === undefined) {
    return owner.refuse(`port ${named.port} of ${quote(owner.name)} has no IPv6 address; give it an "ip6"`);
  }
  if (hop === undefined) return named && { to, port: named.port };
  const value = family.parse(hop);
  if (value === undefined) {
    return owner.refuse(`the ${noun} ${quote(hop)} is not an ${family.name} address; write one with no prefix length`);
  }
  const via = family.format(value);
  const port = findPortToward(via, noun, named, owner);
  return port && { to, via, port: port.port };
}

function readDestination(text: string, family: Family, { refuse }: Owner): string | undefined {
  if (text === 'default') return `${family.format(0n)}/0`;
  const [, address = '', length = family.bits] = /^([^/]+)(?:\/(\d+))?$/.exec(text) ?? [];
  const value = family.parse(address);
  if (value === undefined || Number(length) > family.bits) {
    return refuse(`${quote(text)} is not a subnet; write one like 10.0.3.0/24 or fd00:3::/64, or "default"`);
  }
  const written = `${family.format(value)}/${Number(length)}`;
  const subnet = subnetOf(written);
  return written === subnet ? subnet : refuse(`${text} is not the start of its subnet; write ${subnet}`);
}

function findPort(text: string, { name, ports, refuse }: Owner): HostPort | undefined {
  const found = ports.find(({ port }, rank) => text === String(port) || text === nameHostDevice(name, rank));
  const known = ports.map(({ port }) => String(port));
  return found ?? refuse(`${quote(name)} has no port ${quote(text)}; use port ${listWords(known, 'or')}`);
}

function findPortToward(via: string, noun: string, named: HostPort | undefined, owner: Owner): HostPort | undefined {
  const { key, name: family } = familyOf(via);
  const name = quote(owner.name);
  if (owner.ports.some((port) => port[key]?.startsWith(`${via}/`))) {
    return owner.refuse(`the ${noun} ${via} is an address of ${name} itself; give the router's address`);
  }
  const ports = (named ? [named] : owner.ports).filter((port) => port[key] !== undefined);
  if (ports.length > 0 && isInSubnet(via, LINK_LOCAL)) {
    if (ports.length === 1) return ports[0];
    return owner.refuse(`${via} may be on any link of ${name}; write a route that ends in "via ${via} port N"`);
  }
  const found = ports.find((port) => isInSubnet(via, port[key]));
  const where = named ? `port ${named.port} of ${name}` : name;
  const subnets = ports.map((port) => subnetOf(port[key] ?? ''));
  const fix = ports[0]
    ? `use an address in ${listWords(subnets, 'or')}`
    : `it has no ${family} address, so add "${key}"`;
  if (!found) return owner.refuse(`the ${noun} ${via} is outside every subnet of ${where}; ${fix}`);
  return isBroadcast(via, found.ip) ? owner.refuse(`the ${noun} ${via} is a broadcast address; ${fix}`) : found;
}

function isBroadcast(address: string, own = ''): boolean {
  const { key, parse } = familyOf(address);
  const size = 1n << BigInt(32 - Number(own.split('/')[1] ?? 32));
  return key === 'ip' && size > 2n && (parse(address) ?? 0n) % size === size - 1n;
}
